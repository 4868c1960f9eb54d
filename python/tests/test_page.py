import base64
import gzip
import json
import re
from html.parser import HTMLParser

import numpy as np
from parts import box

import palpate

NAME = '</script>"><b>&amp;'


class Tags(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.found = []
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        self.found.append((tag, dict(attrs)))


def test_a_scene_replays_a_plain_loop_in_a_file_and_a_notebook(tmp_path):
    (tmp_path / "setup.toml").write_text('format = 1\nunit = "mm"\nzero = "min,mid,max"\n')
    part, sensor = palpate.Model(box((0, 0, 0), (60, 40, 25)), name=NAME), palpate.Sensor(0.05)
    prior = palpate.Prior(near=np.eye(4), within=(3, 0.03))
    robot = palpate.SimulatedProbe(part, sensor, prior=prior)
    localizer = palpate.Localizer(part, sensor, prior=prior, setup=tmp_path / "setup.toml")
    for move in localizer:
        localizer.observe(robot.drive(move))

    localizer.scene().save(tmp_path / "run.html")
    page = (tmp_path / "run.html").read_text(encoding="utf-8")
    replay = json.loads(gzip.decompress(base64.b64decode(re.search(r'type="text/plain">([^<]+)', page)[1])))
    assert (replay["models"][0]["name"], replay["models"][0]["zero"]) == (NAME, [0, 20, 25])
    *touches, result = replay["run"]["steps"]
    assert len(touches) == len(localizer.readings) and result["kind"] == "result"
    assert all(touch["plane"]["target"] for touch in touches)

    [(tag, frame)] = Tags(localizer.scene()._repr_html_()).found
    assert (tag, frame["sandbox"], frame["srcdoc"]) == ("iframe", "allow-scripts", page)
    assert localizer.sensing_plane()._repr_html_() is None
