"""What an announcement, or its withdrawal, does to the limits in force."""

from omp_rules.engine.graph import STAGES
from service.announcements.schemas import Effect, LimitChange
from service.seasons.following import InForce


def effect_of(before: InForce, after: InForce) -> Effect:
    changes = []
    for stage in STAGES:
        old, new = before.limits.get(stage, {}), after.limits.get(stage, {})
        origins = after.origins.get(stage, {})
        changes += [
            LimitChange(stage=stage, limit=name, before=old.get(name), after=new.get(name), origin=origins.get(name))
            for name in new | old
            if old.get(name) != new.get(name)
        ]
    return Effect(limits_in_force=after.limits, limit_origins=after.origins, changes=changes)
