"""Released names of `drivers` that have moved, and where each is today."""

from inkmodel._compatibility import Moves

MOVES = Moves(
    modules={
        "drivers.chartread": "drivers.instruments.chartread",
        "drivers.drop": "drivers.instruments.drop",
        "drivers.drop_folder": "drivers.instruments.drop_folder",
        "drivers.eye_one": "drivers.instruments.eye_one",
        "drivers.gretag": "drivers.instruments.gretag",
        "drivers.mf45ir": "drivers.instruments.mf45ir",
        "drivers.spectrolino": "drivers.instruments.spectrolino",
        "drivers.spectroscan": "drivers.instruments.spectroscan",
        "drivers.spotread": "drivers.instruments.spotread",
    },
    names={
        "drivers.link:Fence": "drivers.link:SyncRequest",
        "drivers.messages.spotread:Screen": "drivers.messages.spotread:Reply",
    },
    members={"drivers.messages.spectrolino:Request": {"patience": "timeout_factor"}},
    arguments={
        "drivers.link:Link": {"fence": "sync_request"},
        "drivers.link:Link.ask": {"patience": "timeout_factor"},
        "drivers.messages.spectrolino:Request": {"patience": "timeout_factor"},
    },
)
