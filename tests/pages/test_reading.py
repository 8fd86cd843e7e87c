"""What the pages show."""

import re
from collections import Counter

import pytest

from studbook.studies import study_files
from tests.support.serving import SMALL_CAMPAIGN

TABS = ["", "/table", "/plots", "/anova", "/compare", "/cells", "/runs", "/definition", "/notes", "/share"]
OTHERS = [
    *("/", "/campaigns/new", "/explore", "/overlay?runs=1&cells=2", "/queue", "/catalog", "/catalog/studies"),
    *(
        "/catalog/components/algorithm/breeder_ga",
        "/projects",
        "/projects/lab",
        "/account",
        "/users",
        "/activity",
    ),
    *("/runs/1", "/runs/1/share"),
]
MARKUP = "<x-mark a=\"'>"


def deferred(page):
    return [url for each in page.all() if (url := each["data-fragment"] or each["data-figure"])]


def check_structure(page):
    """What screen readers and the scripts both depend on."""
    assert len(page.all("h1")) == 1
    assert [name for name, n in Counter(each["id"] for each in page.all()).items() if name and n > 1] == []
    labelled = {label["for"] for label in page.all("label")} - {None}
    wrapped = [id(each) for label in page.all("label") for each in label.all()]
    for each in page.all():
        if (
            each.tag in ("input", "select", "textarea")
            and each["type"] != "hidden"
            and each["hidden"] is None
        ):
            assert each["aria-label"] or each["id"] in labelled or id(each) in wrapped, each.attributes
        assert each["data-live"] is None or each["id"]
        assert not any(name.startswith("on") for name in each.attributes)
        assert not (each["src"] or each["href"] or "").startswith(("http", "//"))
    assert all(script["src"] and not script.text for script in page.all("script"))


@pytest.mark.parametrize("campaign", range(1, 6), ids=["finished", "no factors", "odd", "imported", "queued"])
def test_every_tab_of_every_kind_of_campaign_loads_whole(ada, campaign):
    for tab in TABS:
        page = ada.get(f"/campaigns/{campaign}{tab}")
        check_structure(page)
        for url in deferred(page):
            assert ada.client.get(url).status_code == 200, url
    first = ada.get(f"/campaigns/{campaign}/runs").one("tbody").all("a")[0]["href"]
    for url in deferred(ada.get(first)):
        assert ada.client.get(url).status_code == 200, url


def test_the_other_pages_are_well_formed(ada):
    for path in OTHERS:
        check_structure(ada.get(path))


def test_an_empty_archive_offers_the_studies(newcomer):
    links = [link["href"] for link in newcomer.get("/").all("a")]
    assert {f"/campaigns/new?study={name}" for name in study_files()} <= set(links)
    for path in ("/explore", "/queue", "/account", "/users", "/activity", "/overlay"):
        assert newcomer.get(path).all("div", **{"class": "empty"})


def test_campaigns_are_found_by_their_address(ada, book):
    book.tag(2, ["paper"])

    def names(**query):
        return [link.text for link in ada.get("/", **query).all("a", **{"class": "name"})]

    assert names() == ["waiting", "old", "odd", "plain", "small"]
    assert names(search="MAL") == names(project="lab") == ["small"]
    assert (names(tag="paper"), names(state="failed"), names(owner="vera")) == (["plain"], ["odd"], [])


def test_only_unfinished_work_is_polled_and_warned_of(ada):
    assert ada.get("/campaigns/1").one("main")["data-working"] is None
    for path in ("/", "/campaigns/5", "/queue"):
        main = ada.get(path).one("main")
        assert main["data-working"] == ""
        assert "no worker is alive. Start studbook worker" in main.text


def test_failures_infinities_and_missing_values_are_plain_to_see(ada):
    assert "1 failed run List them all it broke" in ada.get("/campaigns/3").text
    rows = ada.get("/campaigns/3/runs", columns="best").rows()
    assert [row[-1] for row in rows] == ["best", "\N{INFINITY}", "\N{EN DASH}", "1.5", "\N{EN DASH}"]


def test_the_table_is_the_operations_answer_to_the_address(ada, book):
    asked = {"response": "population_mean", "statistics": "median", "where": "replicate < 3"}
    page = ada.get("/campaigns/1/table", **asked)
    assert page.one("input", name="where")["value"] == asked["where"]
    head, *rows = ada.get(*deferred(page)).rows()
    expected = book.summary(1, pivot="range", **asked).to_numpy().ravel()
    assert head == ["population_size", "0.1", "0.5"]
    assert [float(cell) for row in rows for cell in row] == pytest.approx(expected, rel=1e-5)
    assert "where=replicate" in next(link["href"] for link in page.all("a") if link.text == "ANOVA")


@pytest.mark.parametrize("path", ["/explore", "/campaigns/1/runs", "/campaigns/1/anova"])
def test_a_mistake_in_a_filter_stands_beside_it(ada, path):
    page = ada.get(path, where="bets < 1")
    assert page.one("input", **{"aria-invalid": "true"})["value"] == "bets < 1"
    assert "Did you mean 'best'?" in page.one(id="filter-error").text


def test_explore_filters_sorts_and_downloads_the_same(ada):
    page = ada.get("/explore", where="precision = 16 and state = 'completed'", sort="-best", project="lab")
    head, *rows = page.one(id="runs").rows()
    best = [float(row[head.index("best")]) for row in rows]
    assert (len(rows), best, "mutation.precision" in head) == (12, sorted(best, reverse=True), True)
    download = ada.client.get(page.one("a", download="runs.json")["href"]).json
    assert [str(run["id"]) for run in download] == [row[1] for row in rows]


def test_ticks_outlast_a_filter_that_hides_them(ada):
    page = ada.get("/explore", where="id = 2", runs=[1, 2])
    assert page.one(id="ticks").one("input", name="runs")["value"] == "1"
    assert page.one("input", form="ticks")["checked"] == ""


def test_the_overlay_shows_how_configurations_differ(ada):
    assert ada.get("/overlay", runs=1, cells=[1, 3]).rows() == [
        ["parameter", "run 1", "cell 1", "cell 3"],
        ["algorithm.population_size", "10", "10", "20"],
    ]
    assert ["stop.target", "null"] in ada.get("/overlay", runs=1, everything="true").rows()


def test_a_run_shows_its_configuration_and_how_to_replay_it(ada, book):
    page, run = ada.get("/runs/1"), book.run_details(1)
    for expected in (
        "studbook replay 1",
        run["seed"],
        f"{run['best']:.6g}",
        "precision 16",
        "Best solution 3",
    ):
        assert expected in page.text
    assert len(deferred(page)) == 2


def test_users_words_stay_text(ada, book):
    quoted = MARKUP.replace("'", "''")
    text = SMALL_CAMPAIGN.replace("small", f"'{quoted}'").replace(
        "[10, 20]", f"{{'{quoted}': 10, other: 20}}"
    )
    book.create_project(MARKUP, description=MARKUP)
    campaign = book.submit(f"{text}description: '{quoted}'\ntags: ['{quoted}']\nproject: lab\n")["id"]
    for subject in ({"campaign": campaign}, {"run": 1}):
        book.comment(text=MARKUP, **subject)
        book.tag(add=[MARKUP], **subject)
        book.share(**subject)
    book.save_query(MARKUP, where=f"campaign = '{quoted}'")
    book.create_token("ada", label=MARKUP)
    paths = [*(f"/campaigns/{campaign}{tab}" for tab in TABS), f"/campaigns/new?copy={campaign}", *OTHERS]
    paths += [f"/campaigns/{campaign}/results/summary", f"/explore?where={MARKUP}", f"/?tag={MARKUP}"]
    pages = [ada.client.get(path).text for path in paths]
    assert [path for path, page in zip(paths, pages, strict=True) if "<x-mark" in page] == []
    assert sum("&lt;x-mark" in page for page in pages) > 20


def test_a_viewer_is_offered_no_change(visit):
    vera = visit("vera")
    for path in [*(f"/campaigns/1{tab}" for tab in TABS), "/runs/1", "/projects/lab", "/projects"]:
        assert [form["action"] for form in vera.get(path).all("form", method="post")] == ["/logout"], path
    assert vera.get("/campaigns/5").all("form", action="/campaigns/5/pause")


@pytest.mark.parametrize("subject", [{"campaign": 1}, {"run": 1}])
def test_every_link_on_a_shared_page_works_and_no_more_is_told(visit, book, subject):
    book.comment(text="between us", **subject)
    stranger, secret = visit(), book.share(**subject)["token"]
    waiting, seen = [f"/shared/{secret}"], set()
    while waiting:
        page = stranger.get(waiting.pop())
        assert not page.all("form", method="post")
        assert not re.search(r"between us|\blab\b|\bada\b", page.text)
        assert all(form.all("input", name="share") for form in page.all("form", method="get"))
        for url in [*(link["href"] for link in page.all("a")), *deferred(page)]:
            if url and url[0] != "#":
                assert secret in url
                if (
                    url[0] == "/"
                    and "/api/" not in url
                    and (kind := re.sub(r"\d+|\?.*", "", url)) not in seen
                ):
                    seen.add(kind)
                    waiting.append(url)
    assert len(seen) > 8 if "campaign" in subject else not seen


def test_plotly_is_served_from_its_package_for_keeps(newcomer):
    script = newcomer.client.get(newcomer.get("/").one("html")["data-plotly"], buffered=True)
    assert (script.cache_control.max_age, b"plotly.js v" in script.data[:200]) == (365 * 24 * 3600, True)
