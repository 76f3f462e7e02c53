"""usage: holds.py CONDITION

Fails unless a condition on numbers is true. It is made of comparisons, && and ||, with + - * / ^,
brackets and sqrt(). Anything else fails, such as nan, a word, or the gap that an empty variable
leaves. awk will not do: it takes a word for 0, and may find nan equal to any number.
"""
import math
import re
import sys

# A sign that touches its digits belongs to the number, so "$x ^ 2" is never negative.
NUMBER = r"(?<![\w.)])-?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
OPERAND = r"(?:(?:sqrt)?\( *)*N(?: *\))*"
SUM = rf"{OPERAND}(?: *[-+*/^] *{OPERAND})*"
COMPARISON = rf"{SUM} *(?:[<>]=?|[=!]=) *{SUM}"
CONDITION = rf" *{COMPARISON}(?: *(?:&&|\|\|) *{COMPARISON})* *"


def holds(condition: str) -> bool:
    condition = re.sub(r"\s", " ", condition)
    if "N" in condition or not re.fullmatch(CONDITION, re.sub(NUMBER, "N", condition)):
        raise ValueError("a value is missing, or is not a number")
    if not all(math.isfinite(float(number)) for number in re.findall(NUMBER, condition)):
        raise ValueError("a value is infinite")
    python = re.sub(NUMBER, lambda number: f"({float(number[0])})", condition)
    python = python.replace("^", "**").replace("&&", " and ").replace("||", " or ")
    return eval(python, {"sqrt": math.sqrt}) is True


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    try:
        sys.exit(not holds(sys.argv[1]))
    except (ArithmeticError, SyntaxError, TypeError, ValueError) as error:
        sys.exit(f"holds: {error}")
