"""Runs as a chapter's kernel starts, and gives each figure what the site needs beside its PNG.

The output's metadata gains the key ``revanneal``, which `tools.figures` reads:

- ``svgz``: the figure as gzipped SVG, in base64. It is missing where that would be large.
- ``maps``: the boxes that hold a colour map or an image, as fractions (left, top, right, bottom).
- ``columns``: the most panels that stand side by side.
"""


def _start() -> None:  # everything is local, since this file shares its names with the chapter
    import base64
    import gc
    import gzip
    import io
    from typing import Any

    from IPython.core.getipython import get_ipython

    largest = 110_000  # bytes of gzipped SVG; more means a cloud of points, which suits a PNG

    def is_map(ax: Any) -> bool:
        meshes = [one for one in ax.collections if type(one).__name__ == "QuadMesh"]
        return bool(ax.images or meshes or any(getattr(c, "filled", 0) for c in ax.collections))

    def describe(figure: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        import matplotlib as mpl
        from matplotlib.axes import Axes

        figure.draw_without_rendering()
        figure.set_layout_engine("none")  # so that the PNG has this same layout
        page = figure.get_tightbbox().padded(mpl.rcParams["savefig.pad_inches"])
        to_page = figure.dpi_scale_trans.inverted() + mpl.transforms.BboxTransformFrom(page)
        shown = [ax for ax in figure.findobj(Axes) if ax.get_visible()]
        boxes = [ax.bbox.transformed(to_page) for ax in shown if is_map(ax)]
        if all(min(box.size) < 0.06 for box in boxes):  # colour bars alone: the keys to lines
            boxes = []
        panels = [ax.bbox for ax in figure.axes if ax.get_label() != "<colorbar>"]
        rows = [{round(b.x0) for b in panels if b.y0 < a.y1 and a.y0 < b.y1} for a in panels]
        about = {
            "maps": [[round(float(v), 3) for v in (b.x0, 1 - b.y1, b.x1, 1 - b.y0)] for b in boxes],
            "columns": max(map(len, rows), default=1),
        }
        # If it is too large, its maps become coarser pictures, between axes that stay vectors.
        for kind, dpi in [(mpl.collections.QuadMesh, 200), (mpl.collections.Collection, 120)]:
            for artist in figure.findobj(kind):
                artist.set_rasterized(True)
            file, undated = io.BytesIO(), {"Date": None}
            with mpl.rc_context({"svg.hashsalt": "revanneal"}):
                figure.savefig(file, format="svg", dpi=dpi, bbox_inches=page, metadata=undated)
            if len(packed := gzip.compress(file.getvalue(), mtime=0)) <= largest:
                about["svgz"] = base64.b64encode(packed).decode()
                break
        return {}, {"revanneal": about}

    gc.set_threshold(100_000)  # the collector would visit the libraries' objects over and over
    shell: Any = get_ipython()
    formatter = shell.display_formatter.mimebundle_formatter
    formatter.for_type_by_name("matplotlib.figure", "Figure", describe)


_start()
del _start
