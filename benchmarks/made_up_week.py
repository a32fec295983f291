"""A made-up week of a heat-treatment shop: a sheet of orders, and its plant."""

from datetime import datetime, timedelta
from pathlib import Path
from random import Random

import yaml

MONDAY = datetime(2026, 3, 16, 6)
RECIPES = [f"R{number:02}" for number in range(1, 13)]
OPTIONS = (
    "--family=Recipe", "--release=Ready", "--due=Due", "--priority=Priority", "--eligible=Ovens",
    "--max-duration=Longest (min)", "--objective=tardiness",
)  # fmt: skip
_HOURS: tuple[dict[str, object], ...] = (
    {},
    {"shifts": ["Mon-Sat 06:00-22:00"], "unattended": True},
    {"shifts": ["Mon-Fri 06:00-22:00"]},
    {"down": [["2026-03-18 06:00", "2026-03-18 14:00"]]},
)


def write_week(folder: Path, scale: int = 1, seed: int = 1) -> tuple[Path, Path]:
    """2000 orders on 8 ovens. With a `scale`, as many times more orders and ovens."""
    random = Random(seed)
    ovens = [f"F{number + 1}" for number in range(8 * scale)]
    plant = {
        "machines": [
            {"name": name, "capacity": random.randrange(1200, 3001, 200), **_HOURS[number % 4]}
            for number, name in enumerate(ovens)
        ],
        "setup_time": {
            before: {after: random.randrange(10, 61, 10) for after in RECIPES if after != before}
            for before in RECIPES
        },
    }
    times = {recipe: random.randrange(90, 361, 30) for recipe in RECIPES}
    lines = ["Order,Weight (kg),Duration (min),Longest (min),Recipe,Ready,Due,Priority,Ovens"]
    for number in range(2000 * scale):
        recipe = random.choice(RECIPES)
        time = times[recipe] + random.choice([0, 0, 15, 30])
        longest = time + random.choice([15, 60]) if random.random() < 0.3 else ""
        ready = MONDAY + timedelta(hours=random.randrange(110))
        due = ready + timedelta(hours=random.randrange(12, 60))
        eligible = ", ".join(random.sample(ovens, len(ovens) // 2)) if random.random() < 0.3 else ""
        priority = random.choice([1, 1, 2, 5])
        lines.append(
            f"WO-{number + 1},{random.randrange(20, 421, 5)},{time},{longest},{recipe},"
            f'{ready:%Y-%m-%d %H:%M},{due:%Y-%m-%d %H:%M},{priority},"{eligible}"'
        )
    folder.mkdir(parents=True, exist_ok=True)
    sheet = folder / f"week{scale}.csv"
    sheet.write_text("\n".join(lines) + "\n")
    plant_file = sheet.with_suffix(".yaml")
    plant_file.write_text(yaml.safe_dump(plant, default_flow_style=None))
    return sheet, plant_file
