"""The flags by which `demo` and `simulate` add to the course of their cargo."""

import argparse


def add_course_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--cool-down", action="store_true", help="start with 90 min of line cool-down at 120 m³/h"
    )
    parser.add_argument(
        "--stripping",
        action="store_true",
        help="end with the valves shut for 20 min, then 2 h of stripping at 140 m³/h",
    )
