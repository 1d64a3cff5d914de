"""An example of each command, for the help. Those that name a file run in a clone."""

EXAMPLES = {
    "run": "examples/customers.yaml -n 5",
    "knapsack": "examples/picnic.csv --capacity 5 --names -n 5",
    "regex": "'[A-Z]{3}-[0-9]{4}' -n 5 --seed 7",
    "grammar": "examples/json.lark --depth 3 --max-length 20 -n 5",
    "grid": "x=0..255 y=0..255 --where 'x + y == 100' -n 5",
    "join": "a=examples/picnic.csv b=examples/picnic.csv --on a.weight=b.weight -n 5",
    "cnf": "examples/laptop.cnf --names -n 5",
    "dnf": "examples/alarm.dnf -n 5",
    "combinations": "1..49 -k 6 -n 5",
    "permutations": "red green blue -n 5",
    "custom": "examples/own_problem.py:forty -n 5",
    "worker": "--listen 127.0.0.1:8765",
}


def example_of(command: str) -> str:
    return f"renum {command} {EXAMPLES[command]}"
