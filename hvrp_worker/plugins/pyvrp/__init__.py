"""The method `pyvrp`: PyVRP's own search, written on the public interface."""
