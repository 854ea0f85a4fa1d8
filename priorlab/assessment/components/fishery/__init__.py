"""What a production model takes from the age-structured population behind its joint prior."""
