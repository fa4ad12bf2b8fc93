"""The pages that --report writes, in headless Chromium. KRIPKIT names the program."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

ROOT = Path(__file__).resolve().parents[2]
COMMANDS = {
    "check": ["check", "examples/mutex.smv", "--explain", "--vacuity"],
    "coverage": ["check", "examples/server.kripke", "--coverage"],
    "tree": ["check", "examples/server.kripke", "--ctl", "EX grant | AG EX AX grant"],
    "learn": ["learn", "examples/response.sp"],
    "infer": ["infer", "examples/server.kripke", "--size", "3"],
    "rules": ["infer", "examples/garage.smv"],
    "decide": ["decide", "examples/rover.pnml", "--decisions", "examples/rover.toml"],
}
HOSTILE = "</script></svg><img src=x onerror=document.title=1>&lt;'"


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"))


@pytest.fixture
def report(browser, tmp_path):
    """Opens a command's page, and fails the test on any script error or request for more."""
    faults = []

    def open_page(arguments, **settings):
        file = tmp_path / "page.html"
        command = [os.environ["KRIPKIT"], *arguments, "--report", file]
        assert subprocess.run(command, cwd=ROOT, capture_output=True).returncode in (0, 1)
        page = browser.new_page(offline=True, **settings)
        page.on("pageerror", faults.append)
        page.on("console", faults.append)
        page.on("request", lambda request: request.url == file.as_uri() or faults.append(request))
        page.goto(file.as_uri())
        return page

    yield open_page
    assert not faults


def test_the_keys_step_through_a_lasso_and_the_graph_follows(report):
    page = report(COMMANDS["check"])
    expect(page.locator(".list .verdict")).to_have_text(["holds", "fails", "fails"])
    run = page.locator("#property-1 .run")
    run.focus()
    for key, step in [("ArrowRight", 1), ("End", 5), ("ArrowRight", 1), ("ArrowLeft", 0)]:
        page.keyboard.press(key)
        expect(run.locator("th.current")).to_have_text(str(step))
        shown = run.locator("tr", has=page.locator("th", has_text="b.at")).first
        value = shown.locator(".current").text_content()
        expect(run.locator(".state.current title")).to_contain_text(f"b.at = {value}")
    expect(run.locator(".truths .current")).to_have_text(["false", "true"] + ["false"] * 3)
    expect(run.locator(".cause")).to_have_text(["testing"] * 5)


def test_other_variables_are_a_click_away(report):
    page = report(["check", "examples/mutex.smv", "--property", "2", "--show", "a"])
    row = page.locator("tr", has_text="locked").first
    expect(row).to_be_hidden()
    page.get_by_label("more variables").check()
    expect(row).to_be_visible()


def test_a_long_run_opens_at_its_violation(report, tmp_path):
    model = tmp_path / "clock.smv"
    model.write_text(
        "MODULE main VAR t : 0..5000; ASSIGN init(t) := 0; next(t) := min(t + 1, 5000);"
        " INVARSPEC t < 5000"
    )
    run = report(["check", model]).locator(".run")
    expect(run.locator("output")).to_have_text("step 5000 of 0 to 5000")
    expect(run.locator(".cause.current")).to_have_text("5000")
    expect(run.locator("th.gap")).to_have_text("4850")


def test_a_node_of_a_formula_shows_its_states(report):
    page = report(COMMANDS["learn"])
    page.get_by_role("button", name="q holds in").last.focus()
    labelled = page.locator(".state", has=page.locator("text", has_text="q")).count()
    assert 0 < labelled < page.locator(".state").count()
    expect(page.locator(".state.holds")).to_have_count(labelled)
    expect(page.locator(".dag output")).to_contain_text(f"q holds in {labelled} of")


def test_the_lattice_shows_the_sets_that_were_checked(report):
    page = report(COMMANDS["decide"])
    expect(page.locator(".set.holds title")).to_have_text("S_min=2 B_min=4 6: cheapest")
    expect(page.locator(".set.unknown")).to_have_count(4)


def test_a_tree_branches(report):
    page = report(COMMANDS["tree"])
    expect(page.locator("section > .tree > li > .tree > li")).to_have_count(2)


@pytest.mark.parametrize("command", ["check", "infer"])
def test_names_stay_text(report, tmp_path, command):
    model = tmp_path / "<b>model.kripke"
    name = f'"{HOSTILE}"'
    model.write_text(f"init {name}\n{name}: {name} -> {name}:end\nend: -> end\n")
    options = ["--ltl", f"G {name}", "--ctl", f"EX {name}"]
    page = report([command, model, *(options if command == "check" else ["--size", "2"])])
    expect(page.locator("img, h1 b")).to_have_count(0)
    expect(page.locator("script")).to_have_count(1)
    assert "<b>model.kripke" in page.title()
    assert HOSTILE in page.locator(".state title").first.text_content()
    assert HOSTILE in page.locator("code").first.text_content()


@pytest.mark.parametrize("name", COMMANDS)
def test_a_phone_needs_no_sideways_scrolling_in_either_theme(report, name):
    colours = set()
    for scheme in ("light", "dark"):
        page = report(COMMANDS[name], viewport={"width": 360, "height": 700}, color_scheme=scheme)
        assert page.evaluate("document.documentElement.scrollWidth") == 360
        colours.add(page.evaluate("getComputedStyle(document.body).backgroundColor"))
    assert len(colours) == 2
