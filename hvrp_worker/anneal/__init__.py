"""What every method shares: settings, temperature schedules, stopping, acceptance and the
outcome.
"""
