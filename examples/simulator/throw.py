"""An external program as the objective. Run: studbook run campaign.yaml --plugin throw.py --parallel 2"""

import sys
from pathlib import Path

import studbook

FLIGHT = Path(__file__).with_name("flight.py")


@studbook.problem(bounds=[(5, 85)], sense="maximize", files=[FLIGHT])
def throw(x, drag: float = 0.0):
    """How far a ball flies that is thrown at this angle."""
    return float(studbook.run_program([sys.executable, "-S", FLIGHT, x[0], drag], timeout=30))
