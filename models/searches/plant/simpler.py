"""An instance whose new rules change nothing is left to the searches that prove the most."""

from ...problem.instance import Instance
from ...problem.lone_jobs import may_take
from ...problem.progress import Progress, Update
from ...problem.schedule import Schedule
from ..annealing.workshop import layout_of, schedule_of
from ..dated import auto as dated
from ..plain import auto as plain
from ..undated import auto as undated


def is_simple(instance: Instance) -> bool:
    """Whether it has the same plans and values without its plant, priorities and longest stays."""
    plant = instance.full_plant
    stays = instance.trait("max_durations")
    machines = enumerate(plant.machines) if instance.features & {"plant", "eligible"} else ()
    return (
        instance.objective in ("makespan", "lateness")
        and not (plant.has_hours or plant.setup_times.largest)
        and all(machine.capacity == instance.capacity for machine in plant.machines)
        and all(may_take(instance, *machine).all() for machine in machines)
        and not ((stays > 0) & (stays < instance.times[0])).any()
    )


def warm_up() -> None:
    """Load all that `run` may need."""
    dated.warm_up()
    undated.warm_up()


def run(progress: Progress, seed: int) -> None:
    """Solve the simpler instance, and report all in the terms of the given one."""
    instance = progress.instance
    has_dues = instance.objective == "lateness"
    simpler = Instance.from_arrays(
        instance.capacity,
        instance.sizes,
        instance.times,
        instance.counts,
        time_scale=instance.time_scale,
        machines=instance.machines,
        families=instance.families,
        releases=instance.releases,
        dues=instance.dues if has_dues else None,
        no_due=instance.no_due if has_dues else None,
    )

    def pass_on(update: Update) -> None:
        bound = update.get("whole_bound")
        if "schedule" in update:
            schedule = _restored(instance, simpler, update["schedule"])
            progress.offer(schedule, update["schedule_method"])
        elif bound is not None:
            progress.prove(bound, str(update["bound_method"]))
        elif "whole_bound" in update:
            progress.retract_bound()
        else:
            progress.note(**update)

    search = dated if simpler.is_dated else undated if simpler.features else plain
    search.run(Progress(simpler, progress.deadline, pass_on), seed=seed)


def _restored(instance: Instance, simpler: Instance, schedule: Schedule) -> Schedule:
    """Both have their jobs in one order, as the simpler lacks only the keys that sort last."""
    return schedule_of(instance, layout_of(simpler, schedule))
