"""Makes the README's picture from the demo's report: its first screen, and two of its figures.

python -m tests.report.readme_picture tagdb-demo/report.html docs/images/report.png
"""

import io
import shutil
import sys
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

_ARRANGE = """() => {
    const pair = document.createElement("div");
    pair.style = "display: grid; grid-template-columns: 1fr 1fr; gap: 2.4rem; margin-top: 0.6rem";
    for (const name of ["recapture-rate-against", "releases-and-recaptures"])
        pair.append(document.querySelector(`[id^=figure-${name}]`));
    pair.querySelectorAll("figcaption").forEach(caption => caption.remove());
    document.body.replaceChildren(document.querySelector("#summary"), pair);
    document.body.style = "display: block; padding: 0 1.6rem 0.1rem";
}"""


def main(report, out):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1100, "height": 600}, device_scale_factor=1.6)
        page.goto(Path(report).resolve().as_uri())
        page.evaluate(_ARRANGE)
        shot = Image.open(io.BytesIO(page.screenshot(full_page=True))).convert("RGB")
    shot.quantize(256, Image.Quantize.MEDIANCUT, dither=Image.Dither.NONE).save(out, optimize=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
