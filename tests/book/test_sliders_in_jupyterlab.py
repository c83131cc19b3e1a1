"""The sliders in a live JupyterLab, far from the checkout."""

# ruff: noqa: F811

import re

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook
from pages import NOTEBOOKS, name, read, sliders
from playwright.sync_api import expect
from test_jupyterlab import PANEL, lab, page  # noqa: F401

PATIENT = {"timeout": 120_000}


def run_all(notebook, title, page, lab):
    """Open a notebook, run it, and give its outputs."""
    folder, address, token = lab
    nbformat.write(notebook, folder / f"{title}.ipynb")
    page.goto(f"{address}/workspaces/{title}/tree/{title}.ipynb?token={token}")
    page.wait_for_function(f"window.{PANEL}?.sessionContext?.kernelDisplayStatus == 'idle'")
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
    cells = page.evaluate(f"{PANEL}.model.toJSON().cells")
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    assert [out for out in outputs if "evalue" in out or out.get("name") == "stderr"] == []
    assert all(cell["execution_count"] for cell in cells if cell["cell_type"] == "code")
    return outputs


def test_a_front_takes_any_beta_by_mouse_keys_and_play(page, lab):
    sources = [
        "import rfcore as rf\nrf.plot.use_style()\n"
        "front = rf.optimality_front(rf.envs.cliff(), (-10, 10))",
        "rf.plot.front_slider(front)",
        "rf.plot.cliff_walk(front)",
        "from rfcore.pictures import hands_on\nhands_on.dolfin_at_work(front)",
        "hands_on.two_bets()",
        "hands_on.gpi_at_work(rf.optimality_front(rf.envs.inventory(), (-25, 0)))",
        "_ = rf.plot.value_curve(front)",
    ]
    notebook = new_notebook(cells=[new_code_cell(source) for source in sources])
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    outputs = run_all(notebook, "front", page, lab)
    assert 700 < outputs[-1]["metadata"]["image/png"]["width"] < 800
    box, walker = page.locator(".rf-slider").first, page.locator(".rf-slider").nth(1)
    entry, status = box.get_by_role("textbox"), box.locator(".rf-status")

    entry.fill("5.083")  # This policy's interval is 0.0024 wide.
    entry.press("Enter")
    expect(status).to_contain_text("is best for every β from 5.082 to 5.08", **PATIENT)
    box.get_by_title("Previous").press("Enter")
    expect(status).to_contain_text("to 5.082.", **PATIENT)

    rail = box.locator(".rf-rail").bounding_box()
    page.mouse.click(rail["x"] + 0.65 * rail["width"], rail["y"] + 4)
    expect(entry).to_have_value("3", **PATIENT)
    box.locator(".noUi-handle").press("ArrowRight")
    expect(entry).to_have_value(re.compile(r"^3\.0\d$"), **PATIENT)
    box.locator(".widget-play button").first.click()
    expect(status).to_contain_text("to 10.", **PATIENT)

    walker.get_by_role("textbox").fill("10")
    walker.get_by_role("textbox").press("Enter")
    walker.locator(".rf-tally").scroll_into_view_if_needed()
    expect(walker.locator(".law")).to_contain_text("12.9%", **PATIENT)
    expect(walker.locator(".rf-tally")).to_contain_text("fell", **PATIENT)

    figure, bets, choice = map(page.locator(".rf-hands-on").nth, range(3))
    figure.get_by_label("steps solved").press("Home")
    for _ in range(3):  # JupyterLab must not take the key to move to another cell.
        figure.get_by_role("slider", name="Interval").press("ArrowDown")
    expect(figure.locator("[role=status]")).to_contain_text("Step 11 inherits no cuts", **PATIENT)
    expect(bets.locator("[role=status]")).to_contain_text("up to β = 3.89", **PATIENT)
    bets.get_by_role("slider").last.press("ArrowUp")  # With 2%, the root is 24 in place of 49.
    expect(bets.locator("[role=status]")).to_contain_text("up to β = 3.18", **PATIENT)
    choice.get_by_role("button", name="CVaR").click()
    expect(choice.locator("[role=status]")).to_contain_text("seasons is 0.813", **PATIENT)
    page.evaluate(f"{PANEL}.sessionContext.shutdown()")


@pytest.mark.parametrize("path", [path for path in NOTEBOOKS if sliders(read(path))], ids=name)
def test_after_run_all_each_slider_redraws_its_own_figure_only(path, page, lab):
    run_all(read(path), path.stem, page, lab)
    assert page.locator("mjx-merror").count() == 0
    picture = "element => element.src ?? element.innerHTML"
    pictures = page.locator(".rf-slider :is(img, .plan)")
    expect(pictures).to_have_count(len(sliders(read(path))), **PATIENT)
    for index, box in enumerate(page.locator(".rf-slider").all()):
        before = [each.evaluate(picture) for each in pictures.all()]
        # Go to the far end: next to the start, the picture may rightly be the same.
        handle = box.locator(".noUi-handle")
        now, last = (float(handle.get_attribute(f"aria-value{key}")) for key in ("now", "max"))
        handle.press("Home" if now > last / 2 else "End")
        page.wait_for_function(
            f"([element, old]) => ({picture})(element) != old",
            arg=[pictures.nth(index).element_handle(), before[index]],
        )
        after = [each.evaluate(picture) for each in pictures.all()]
        assert sum(old != new for old, new in zip(before, after, strict=True)) == 1
        assert box.locator("pre").count() == 0
    page.evaluate(f"{PANEL}.sessionContext.shutdown()")
