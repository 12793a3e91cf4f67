"""The method `swap`, from Alsumairat and Alrefaei (2021), doi:10.11591/ijece.v11i6.pp4922-4931.

A solution is an order of the customers, which a fixed rule turns into a plan.
"""
