import numpy as np
import pytest
from PIL import Image

import growsim
from growsim.view.graphics import offscreen_plotter


@pytest.fixture
def plotter(opengl):
    with offscreen_plotter((640, 480)) as plotter:
        yield plotter


@pytest.fixture
def rendered(opengl, tmp_path):
    """Render a network, and return the file's pixels with the top row first."""

    def rendered(network, size=(640, 480), **options):
        growsim.render(network, tmp_path / "picture.png", size=size, force=True, **options)
        with Image.open(tmp_path / "picture.png", formats=["PNG"]) as image:
            return np.asarray(image).astype(int)

    return rendered
