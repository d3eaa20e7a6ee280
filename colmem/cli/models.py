"""The commands that compute."""

import json

from colmem.cli.common import Arguments, output, store_folder


def run_dispatch(arguments: Arguments) -> None:
    """Clear one day by unit commitment and print the result as JSON."""
    from colmem.dispatch import clear_day_within, read_day

    clearing = clear_day_within(read_day(arguments.day), arguments.time_limit, arguments.engine)
    print(json.dumps(clearing.to_dict(), allow_nan=False))


def run_replay(arguments: Arguments) -> None:
    """Clear a range of days under the rule then in force and write hourly prices as CSV."""
    from colmem.compute import Workers
    from colmem.dispatch.sequence import PRICE_COLUMNS
    from colmem.market import Store
    from colmem.studies.replay import replay_market

    store = Store(store_folder(arguments))
    with output(arguments.out) as stream:
        replay = replay_market(
            store,
            arguments.start,
            arguments.end,
            engine=arguments.engine,
            workers=Workers(arguments.jobs, arguments.scheduler),
        )
        replay.hourly[PRICE_COLUMNS].to_csv(stream, lineterminator="\n")
