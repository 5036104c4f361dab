"""A transfer's life, from readings and time alone: phases, surveys, analyses, the live figure."""
