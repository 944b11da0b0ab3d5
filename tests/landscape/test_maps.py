"""What saved maps show."""

import numpy as np
import shapely
from matplotlib.backends.backend_agg import FigureCanvasAgg

import rabies_agents as ra
from rabies_agents.common.maps import draw_areas, legend_beside
from rabies_agents.common.style import panels
from tests.landscape import village as v


def test_a_stray_building_is_left_out_of_the_view_and_a_hamlet_is_not():
    x, y = 1000 * np.random.default_rng(1).random((2, 1000))
    for far, is_shown in ((1, False), (20, True)):
        landscape = ra.Landscape.from_arrays(np.append(x, x[:far]), np.append(y, [-2000] * far), crs=v.UTM)
        assert landscape.view_bounds == (x.min(), -2000 if is_shown else y.min(), x.max(), y.max())
        assert (landscape.plot(panels()[1]).get_ylim()[0] < -1000) == is_shown


def test_areas_take_their_colours_and_a_legend_covers_none():
    ring = v.square(0, 0, 1000) - v.square(0, 0, 500)
    areas = v.layer(
        [v.square(0, 0, 500), ring, shapely.MultiPolygon([v.square(2000, 0, 500)])], name=list("abc")
    )
    figure, ax = panels()
    draw_areas(areas, [0, 1, np.nan], cmap="gray", ax=ax)
    legend_beside(ax, ax.plot([], [], label="cases"))
    figure.draw_without_rendering()
    assert ax.get_legend().get_window_extent().x0 >= ax.get_window_extent().x1
    (canvas := FigureCanvasAgg(figure)).draw()
    points = ax.transData.transform(np.add([(300, 300), (800, 800), (2300, 300)], (v.EAST, v.NORTH))).astype(
        int
    )
    assert np.asarray(canvas.buffer_rgba())[-points[:, 1], points[:, 0], 0].tolist() == [0, 255, 241]
