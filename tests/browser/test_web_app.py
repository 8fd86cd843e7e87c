"""The pages in Chromium, as people use them."""

import re

from playwright.sync_api import expect

from tests.support.running import run_queued
from tests.support.serving import SMALL_CAMPAIGN
from tests.support.team import PASSWORD

MARKUP = "<b>bold</b><img src=x>"


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def link(page, name):
    return page.get_by_role("link", name=name, exact=True)


def enter(field, text):
    field.fill(text)
    field.press("Enter")


def test_from_signing_in_to_revoking_a_link(new_page, book, archive, errors):
    book.add_user("ada", password=PASSWORD)
    page = new_page()
    page.goto("/")
    page.keyboard.type("ada")
    page.keyboard.press("Tab")
    page.keyboard.type(f"{PASSWORD}\n")

    link(page, "New campaign").click()
    labelled = SMALL_CAMPAIGN.replace("[10, 20]", f"{{'{MARKUP}': 10, large: 20}}")
    page.get_by_label("Campaign file", exact=True).fill(labelled)
    expect(page.locator("#verdict")).to_contain_text(re.compile(r"Cells4\s*Runs12\s*Reused0"))
    page.get_by_label("name", exact=True).fill(MARKUP)
    button(page, "Queue campaign").dblclick()

    expect(page.get_by_role("heading", level=1)).to_have_text(MARKUP)
    assert book.campaigns()["name"].tolist() == [MARKUP]
    expect(page.locator("#status")).to_contain_text("no worker is alive")
    page.get_by_label("Add a tag").fill("half typed")
    run_queued(archive)
    expect(page.locator("#status")).to_have_text(re.compile(r"^\s*completed\s*12 of 12 runs\s*$"))
    expect(page.locator(".legendtext").first).to_have_text(f"{MARKUP}, 0.1")
    expect(page.locator("#summary tbody tr")).to_have_count(2)
    expect(page.get_by_label("Add a tag")).to_be_focused()
    expect(page.get_by_label("Add a tag")).to_have_value("half typed")
    assert page.locator("main[data-working], main img, main b").count() == 0

    link(page, "Plots").click()
    link(page, "Box plots").click()
    expect(page.locator(".boxlayer .box")).to_have_count(4)
    page.get_by_role("checkbox", name="mutation.range").check()
    expect(page.locator(".boxlayer .box")).to_have_count(2)
    expect(page).to_have_url(re.compile(r"kind=box&by=algorithm.mutation.range$"))
    page.go_back()
    expect(page.locator(".boxlayer .box")).to_have_count(4)

    link(page, "Explore").click()
    page.get_by_label("Tick run 1", exact=True).check()
    enter(page.get_by_label("Filter", exact=True), "population_size = 'large' and replicate = 1")
    expect(page.locator("#runs tbody tr")).to_have_count(2)
    page.get_by_label("Tick run 7", exact=True).check()
    page.reload()
    button(page, "Overlay 2 ticked").click()
    expect(page.locator(".legendtext")).to_have_count(2)
    expect(page.get_by_role("row").last).to_have_text("algorithm.population_size1020")

    page.goto("/campaigns/1/share")
    button(page, "Create link").click()
    stranger = new_page()
    stranger.goto(page.get_by_label("Share link", exact=True).inner_text())
    expect(stranger.locator(".legendtext")).to_have_count(4)
    link(stranger, "ANOVA").click()
    expect(stranger.locator("#anova")).to_contain_text("residual")
    stranger.get_by_label("Transform").select_option("rank")
    expect(stranger.locator("#anova")).to_contain_text("rank")
    assert errors == []

    button(page, "Revoke").click()
    button(page.get_by_role("dialog"), "Revoke").click()
    expect(page.get_by_role("cell", name="revoked")).to_be_visible()
    assert stranger.reload().status == 404
    expect(stranger.get_by_role("main")).to_contain_text("was revoked")
    assert "404" in errors.pop()


def test_the_form_and_the_text_follow_each_other(new_page):
    page = new_page()
    page.goto("/campaigns/new")
    text = page.get_by_label("Campaign file", exact=True)
    upload = {"name": "c.yaml", "mimeType": "", "buffer": f"# Größe\n{SMALL_CAMPAIGN}".encode("utf-16")}
    page.locator("#files").set_input_files(upload)
    expect(page.get_by_label("name", exact=True)).to_have_value("small")

    dimension = page.get_by_label("dimension", exact=True)
    enter(dimension, "-1")
    expect(dimension).to_have_accessible_description(re.compile("-1 is not allowed"))
    expect(dimension).to_be_focused()
    dimension.fill("4")
    page.get_by_label("problem", exact=True).focus()
    page.get_by_label("problem", exact=True).select_option("ackley")
    button(page, "Vary algorithm.recombination as a factor").click()
    page.get_by_role("checkbox", name="discrete").check()
    expected = f"# Größe\n{SMALL_CAMPAIGN}".replace("sphere, dimension: 3", "ackley, dimension: 4")
    expect(text).to_have_value(f"{expected}  algorithm.recombination: [intermediate, discrete]\n")

    button(page, "Undo").click()
    expect(page.get_by_role("checkbox", name="discrete")).not_to_be_checked()
    page.reload()
    expect(text).to_have_value(f"{expected}  algorithm.recombination: [intermediate]\n")
    expect(dimension).to_have_value("4")


def test_a_live_curve_grows_and_keeps_its_zoom(new_page, book):
    page = new_page()
    drawn = "count => document.querySelector('.plot')?.data?.[0].x.length === count"
    shown = "document.querySelector('.plot').layout.xaxis"
    with book.log_run("elsewhere") as run:
        for generation in range(3):
            run.log(evaluations=10 * (generation + 1), best=9 - generation)
        run.flush()
        page.goto("/runs/1")
        page.wait_for_function(drawn, arg=3)
        area = page.locator(".nsewdrag").bounding_box()
        page.mouse.move(area["x"] + 100, area["y"] + 50)
        page.mouse.down()
        page.mouse.move(area["x"] + 300, area["y"] + 200, steps=3)
        page.mouse.up()
        page.wait_for_function(f"() => {shown}.autorange === false")
        zoom = page.evaluate(f"() => {shown}.range")
        run.log(evaluations=40, best=1)
        run.flush()
        page.wait_for_function(drawn, arg=4)
        assert page.evaluate(f"() => {shown}.range") == zoom
    expect(page.locator("#status")).to_contain_text("completed")
    assert page.locator("main[data-working]").count() == 0


def test_a_campaign_is_steered_by_keyboard_on_a_phone(new_page, book, errors):
    book.submit(SMALL_CAMPAIGN)
    page = new_page(viewport={"width": 360, "height": 700}, color_scheme="dark")
    page.goto("/campaigns/1/runs")
    assert page.evaluate("document.documentElement.scrollWidth") == 360

    def press(*keys, on):
        for key in keys:
            page.keyboard.press(key)
        expect(page.locator(":focus")).to_have_accessible_name(on)

    press("Tab", on="Skip to the content")
    press("Enter", "Tab", "Tab", "Tab", on="Pause")
    press("Enter", on="Resume")
    press(*["Tab"] * 4, "Enter", "Tab", "Tab", on="Extend…")
    press("Enter", "Tab", on="More levels of population_size")
    page.keyboard.type("[oops\n")
    expect(page.get_by_role("dialog").get_by_role("alert")).to_contain_text("not valid YAML")
    expect(page.locator(":focus")).to_have_value("[oops")
    assert "422" in errors.pop()
    press("Escape", "Tab", "Tab", on="Delete campaign")
    press("Enter", on="Go back")
    press("Enter", on="Delete campaign")
    assert book.status(1)["state"] == "paused"
    press("Enter", "Tab", on="Delete campaign")
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", level=1)).to_have_text("No campaigns yet")

    page.get_by_label("Switch between light and dark").press("Enter")
    page.reload()
    expect(page.locator("html")).to_have_css("color-scheme", "light")
