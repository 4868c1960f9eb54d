"""Draws the cell after a run: the whole arm with the ball's trail, and a close view of the touches."""

from itertools import pairwise
from pathlib import Path

import mujoco
import numpy as np
import part
from cell import Array, Cell
from PIL import Image, ImageDraw, ImageFont

# The views are drawn at twice their size and then shrunk, which smooths the edges.
HEIGHT, WIDTH = 1000, 1160
INK, TOUCH, TRAIL = (30, 34, 42), (215, 30, 45), (25, 95, 200)
ARM_COLOUR, JOINT_COLOUR, PART_COLOUR = (0.85, 0.86, 0.88), (0.3, 0.35, 0.44), (0.95, 0.7, 0.3)
COLOURS = {
    "table": (0.86, 0.87, 0.88),
    "ball": (0.1, 0.4, 0.9),
    "part_0": (0.98, 0.8, 0.48),  # The tower is paler, or its top would merge with the rest.
    **dict.fromkeys(["base", "shoulder", "elbow", "wrist", "body", "stem"], JOINT_COLOUR),
}


def save_picture(cell: Cell, path: Path) -> None:
    for index in range(cell.model.ngeom):
        geom = cell.model.geom(index)
        geom.rgba[:3] = COLOURS.get(geom.name, PART_COLOUR if geom.name.startswith("part") else ARM_COLOUR)
    cell.model.vis.global_.offwidth, cell.model.vis.global_.offheight = WIDTH, HEIGHT
    cell.model.vis.global_.fovy = 25
    cell.model.vis.headlight.ambient, cell.model.vis.headlight.diffuse = 0.3, 0.3
    cell.model.vis.headlight.specular = 0

    with mujoco.Renderer(cell.model, HEIGHT, WIDTH) as renderer:
        views = [_whole_arm(cell, renderer), _close_view(cell, renderer)]
    both = Image.new("RGB", (2 * WIDTH + 20, HEIGHT), "white")
    both.paste(views[0], (0, 0))
    both.paste(views[1], (WIDTH + 20, 0))
    both.reduce(2).save(path, optimize=True)


def _whole_arm(cell: Cell, renderer: mujoco.Renderer) -> Image.Image:
    _aim(cell, renderer, look_at=np.array([0.24, 0, 0.15]), distance=1.5, azimuth=105, elevation=-20)
    for start, end in pairwise([*cell.true_trail, cell.true_ball()]):
        line = _add_ball(renderer.scene, start, 0, TRAIL)
        mujoco.mjv_connector(line, mujoco.mjtGeom.mjGEOM_CAPSULE, 0.0006, start, end)
    return _render(renderer, "A simulated arm feels for a part (its path is blue)")


def _close_view(cell: Cell, renderer: mujoco.Renderer) -> Image.Image:
    middle = cell.true_place((part.BOXES.min(axis=(0, 1)) + part.BOXES.max(axis=(0, 1))) / 2)
    _aim(cell, renderer, look_at=middle + (0, 0, 0.005), distance=0.45, azimuth=105, elevation=-48)
    renderer.scene.flags[mujoco.mjtRndFlag.mjRND_SHADOW] = False  # The arm's shadow would hide the pocket.
    return _render(renderer, f"{len(cell.true_touches)} touches (red) locate it, and the stylus enters its pocket")


def _aim(
    cell: Cell, renderer: mujoco.Renderer, *, look_at: Array, distance: float, azimuth: float, elevation: float
) -> None:
    """Starts a view of the cell, with a ball wherever the stylus touched."""
    camera = mujoco.MjvCamera()
    camera.lookat, camera.distance, camera.azimuth, camera.elevation = look_at, distance, azimuth, elevation
    renderer.update_scene(cell.data, camera)
    for touch in cell.true_touches:
        _add_ball(renderer.scene, touch, cell.model.geom("ball").size[0], TOUCH)


def _add_ball(scene: mujoco.MjvScene, centre: Array, radius: float, colour: tuple[int, int, int]) -> mujoco.MjvGeom:
    geom = scene.geoms[scene.ngeom]
    scene.ngeom += 1
    rgba = np.array([*colour, 255], dtype=np.float32) / 255
    mujoco.mjv_initGeom(geom, mujoco.mjtGeom.mjGEOM_SPHERE, np.full(3, radius), centre, np.eye(3).flatten(), rgba)
    geom.category, geom.emission = mujoco.mjtCatBit.mjCAT_DECOR, 0.4  # Decoration casts no shadow.
    return geom


def _render(renderer: mujoco.Renderer, caption: str) -> Image.Image:
    pixels = renderer.render()
    pixels[~pixels.any(axis=-1)] = 255  # Only the background is black.
    image = Image.fromarray(pixels)
    draw = ImageDraw.Draw(image)
    draw.rectangle((0, HEIGHT - 80, WIDTH, HEIGHT), "white")
    draw.text((WIDTH / 2, HEIGHT - 40), caption, INK, ImageFont.load_default(40), "mm")
    return image
