"""Released names of `charts` that have moved, and where each is today."""

from inkmodel._compatibility import Moves

MOVES = Moves(
    modules={
        "charts.pdf": "charts.pages.pdf",
        "charts.tiff": "charts.pages.tiff",
        "charts.preview": "charts.pages.preview",
        "charts.render": "charts.pages.render",
        "charts.stored_pages": "charts.pages.stored",
        "charts.picture": "charts.pictures.tile_picture",
        "charts.picture_colours": "charts.pictures.colours",
        "charts.picture_file": "charts.pictures.file",
        "charts.picture_pages": "charts.pictures.placing",
    },
    names={
        "charts.pages.pdf:write_planes_page": "charts._moved.retired:write_planes_page",
        "charts.pages.pdf:write_tones_page": "charts._moved.retired:write_tones_page",
        "charts.pages.pdf:join_pages": "charts._moved.retired:join_pages",
        "charts.pages.tiff:write_plane": "charts._moved.retired:write_plane",
        "charts.pages.tiff:write_tones": "charts._moved.retired:write_tones",
        "charts.pages:PDF_FILE": "charts.pages.folder:PDF_FILE",
        "charts.pages:Pages": "charts.pages.folder:Pages",
        "charts.pages:bands_of": "charts.pages.folder:bands_of",
        "charts.pages:load_pages": "charts.pages.folder:load_pages",
        "charts.pages:write_pages": "charts.pages.folder:write_pages",
        "charts.kinds.spread:Chooser": "charts.kinds.spread:PatchSelector",
    },
    members={},
    arguments={},
)
