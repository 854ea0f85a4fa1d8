"""What the user states: distributions, schedules at age, the stock file."""
