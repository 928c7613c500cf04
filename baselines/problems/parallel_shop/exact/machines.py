"""Which machines of a shop are identical, so that exact methods treat them once."""

from baselines.problems.parallel_shop.plans import ShopArrays


def identical_machines(shop: ShopArrays) -> list[list[int]]:
    """In groups. Those that can take no job are left out, as are more than there are jobs."""
    columns = (
        shop.time_on.T,
        shop.repeating_count,
        shop.repeating_from,
        shop.repeating_to,
        shop.single_count,
        shop.single_from,
        shop.single_to,
    )
    groups: dict[bytes, list[int]] = {}
    for machine in range(shop.num_machines):
        if shop.time_on[:, machine].any():
            key = b"".join(column[machine].tobytes() for column in columns)
            groups.setdefault(key, []).append(machine)
    return [group[: shop.num_jobs] for group in groups.values()]
