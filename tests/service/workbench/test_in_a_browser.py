import copy
import re
from importlib.resources import files

import pytest
from playwright.sync_api import expect

from service.formulation import example_job, example_plan

PROTEIN = "starter: Crude protein min"
WAIT = {"wait": 60}


def example_sheet(name):
    return files("service.terminal.example").joinpath(name).read_text("utf-8")


def with_protein(least):
    job = example_job()
    job["rations"][0]["nutrients"]["protein"]["min"] = least
    return job


def stored(client, mill):
    return client.get(f"/v1/mills/{mill['id']}").json()


def test_from_an_empty_service_under_a_prefix_to_a_batch_sheet(app, start):
    server = start(root_path="/feed").ready()
    page, client, requests = app.page, server.client(), []
    root = str(client.base_url.join("/feed"))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(f"{root}/app")
    expect(page.get_by_role("heading", name="Workbench")).to_be_visible()
    app.check_access()

    app.drop({name: example_sheet(name) for name in ("rations.csv", "ingredients.csv")})
    expect(app.dialog).to_contain_text("12 ingredients and 8 nutrients")
    expect(app.dialog.get_by_role("cell", name="Sunflower meal")).to_be_visible()
    app.check_access()
    app.press("Next: the feeds")
    expect(app.dialog).to_contain_text("3 feeds: Starter, Grower, Layer")
    app.press("Create the mill")
    app.settle()

    app.type("Starter: Protein min", "24,5")
    expect(app.value("Nutrients", "Protein")).to_have_text("24.50")
    expect(app.row("Ingredients", "Soybean meal").locator(".moved")).to_contain_text("+")
    expect(app.cell("Starter: Protein min")).to_have_class(re.compile("binds"))

    app.type("Starter: Energy min", "3600")
    expect(app.news).to_contain_text("its minimum is 3600 kcal/kg")
    for label in "Starter: Energy min", "Starter: Soybean oil max":
        expect(app.cell(label)).to_have_attribute("aria-invalid", "true")
    expect(app.value("Nutrients", "Protein")).to_be_empty()
    app.check_access()
    app.press("Apply the relaxation")
    expect(page.locator(".verdict")).to_have_text("Optimal")
    shown = {
        row.get_attribute("data-id"): row.locator(".value").inner_text()
        for row in page.get_by_role("region", name="Ingredients").locator("[data-id]").all()
    }
    assert client.get("/v1/jobs").json()["items"] == []

    app.press("Release…")
    app.dialog.get_by_role("button", name="Save", exact=True).click()
    app.dialog.get_by_label("Note").fill("Richer starter")
    app.check_access()
    app.dialog.get_by_role("button", name="Release", exact=True).click()
    with page.expect_popup() as opened:
        app.press("Batch sheets")
    expect(opened.value.get_by_role("cell", name="Soybean meal").first).to_be_visible()
    expect(opened.value.locator("main")).to_have_css("border-top-color", "rgb(36, 81, 63)")
    opened.value.close()
    app.press("Done")

    (mill,) = client.get("/v1/mills").json()["items"]
    (formula,) = client.get(f"/v1/mills/{mill['id']}/formulas").json()["items"]
    assert (formula["ration"], formula["note"], mill["version"]) == ("Starter", "Richer starter", 2)
    used = {name: float(text) for name, text in shown.items() if text != "\N{EN DASH}"}
    assert formula["mix"] == pytest.approx(used, abs=0.005)
    assert stored(client, mill)["stocks"]["Wheat"] == {"max": 20}

    app.cell("Maize price").click()
    expect(page.get_by_role("img", name="The mill's cost")).to_be_visible()
    app.check_access()
    for view, text in {
        "Prices and stocks": "Same mixes at",
        "Analyses": "Measured",
        "Worklist": "Largest move",
        "History": "Richer starter",
        "Reports": "Richer starter",
    }.items():
        app.go(view)
        expect(page.get_by_role("main")).to_contain_text(text)
        app.check_access()
    assert all(url.startswith(f"{root}/") for url in requests)


def test_the_example_opens_behind_a_key(app, api):
    """On PostgreSQL the API has no workers of its own."""
    app.page.goto(str(api.base_url.join("app/")))
    for key in "wrong", api.headers["Authorization"].removeprefix("Bearer "):
        app.dialog.get_by_label("Key").fill(key)
        app.press("Go on")
        if key == "wrong":
            expect(app.dialog).to_contain_text("unknown or revoked")
    app.was_refused(401)
    app.press("Open the example mill")
    app.shows_cost(api.post("/v1/jobs", params=WAIT, json=example_job()).json()["result"])
    app.go("Reports")
    with app.page.expect_popup() as opened:
        app.press("Open the report")
    expect(opened.value.get_by_role("heading", name="Purchases")).to_be_visible()


def test_open_questions_are_choices_and_a_cancelled_import_leaves_nothing(app, client, base_url):
    app.page.goto(f"{base_url}/app/")
    app.drop({"doubtful.csv": "Ingredient;Price;Protein (%)\nMaize;1.250;8\nSoy;2.100;46\n"})
    question = app.dialog.get_by_role("group", name="Open question")
    expect(app.dialog.get_by_role("button", name="Next")).to_be_disabled()
    expect(app.dialog.get_by_role("cell", name="1.250")).to_be_visible()
    question.get_by_role("button", name="comma").click()
    app.was_refused(422)
    app.press("Next")
    expect(app.dialog).to_contain_text("Next comes a sheet")
    (library,) = (
        each for each in client.get("/v1/libraries").json()["items"] if each["name"] == "doubtful"
    )
    path = f"/v1/libraries/{library['id']}"
    assert [item["price"] for item in client.get(path).json()["ingredients"]] == [1250, 2100]
    with app.page.expect_response(f"**{path}"):
        app.press("Cancel")
    assert client.get(path).status_code == 404


def test_keyboard_paste_undo_reload_and_a_second_tab(app, client, run_job):
    app.open(client, example_job())
    keys = app.page.keyboard
    app.cell("starter: Metabolisable energy min").focus()
    keys.press("ArrowDown")
    keys.type("23\n")
    keys.type("9")
    keys.press("Escape")
    expect(app.cell("starter: Digestible lysine min")).to_have_value("1.25")
    keys.press("ArrowRight")
    expect(app.cell("starter: Digestible lysine max")).to_be_focused()
    app.shows_cost(run_job(with_protein(23))["result"])

    app.type("starter: Metabolisable energy min", "3,050")
    expect(app.message).to_contain_text("reads two ways")
    keys.press("Escape")
    app.paste(PROTEIN, "21\nmuch\n")
    expect(app.message).to_contain_text("Nothing was pasted")
    app.paste(PROTEIN, "21,5\t24\r\n1,125\t\r\n")
    app.paste("starter: Corn max", "wheat\t12\nBARLEY\t0\n")
    app.cell("starter: Sodium max").focus()
    keys.press("Delete")
    job = example_job()
    starter = job["rations"][0]
    starter["nutrients"] |= {"protein": {"min": 21.5, "max": 24}, "lysine": {"min": 1.125}}
    starter["nutrients"]["sodium"].pop("max")
    starter["ingredients"] |= {"wheat": {"max": 12}, "barley": {"max": 0}}
    app.page.reload()
    app.shows_cost(run_job(job)["result"])
    expect(app.cell("starter: Sodium max")).to_be_empty()

    for _ in range(4):
        keys.press("Control+z")
    expect(app.page.get_by_role("button", name="Saved")).to_be_disabled()
    other_tab = app.page.context.new_page()
    other_tab.goto(app.page.url)
    other_tab.get_by_role("button", name="Redo").click()
    app.shows_cost(run_job(with_protein(23))["result"])


def test_numbers_as_people_type_them(app, base_url):
    cases = {"1,5": 1.5, "1,125": 1.125, "0,125": 0.125, ",5": 0.5, "1.234,5": 1234.5, "8 %": 8}
    cases |= {"1,234.5": 1234.5, "1 234,5": 1234.5, "1.234.567": 1234567, "\u22122e-3": -0.002}
    cases |= {"": None, " - ": None}
    cases |= dict.fromkeys(["1,2,3", "1.23,4", "0x10", "Infinity", "1e999", "12-14"], "refused")
    app.page.goto(f"{base_url}/app/")
    read = """async texts => {
        const {parseNumber} = await import("./numbers.js");
        return texts.map(text => { try { return parseNumber(text) } catch { return "refused" } });
    }"""
    assert app.page.evaluate(read, list(cases)) == list(cases.values())


def test_a_late_reply_is_never_shown_as_current(app, client, run_job):
    app.open(client, example_job())
    held, main = [], app.page.get_by_role("main")
    app.page.route("**/trials", lambda route: held.append(route))
    for text in "24", "23":
        app.cell(PROTEIN).fill(text)
        app.cell(PROTEIN).press("Enter")
    expect(app.value("Nutrients", "protein")).to_have_css("color", "rgb(180, 186, 181)")
    with app.page.expect_request("**/trials"):
        held[0].continue_()
    expect(main).to_have_attribute("aria-busy", "true")
    expect(app.value("Nutrients", "protein")).to_have_text("22.00")
    app.page.unroute("**/trials")
    app.shows_cost(run_job(with_protein(23))["result"])


def test_another_save_is_never_overwritten(app, client):
    mill = app.open(client, example_job())
    app.type(PROTEIN, "23")
    app.type("starter: Sodium max", "0.2")
    app.type("Corn price", "199")
    app.go("layer", "Feeds")
    app.type("layer: Crude protein min", "17")
    theirs = {"id": "starter", "quantity": 99, "nutrients": {"protein": {"min": 21}}}
    patch = {"rations": [theirs], "remove": {"rations": ["layer"]}}

    def save_first(route):
        """After the page has looked for a newer version, so that only If-Match can tell."""
        if route.request.method == "PATCH" and stored(client, mill)["version"] == 1:
            client.patch(f"/v1/mills/{mill['id']}", json=patch)
        route.continue_()

    app.page.route(f"**/mills/{mill['id']}", save_first)
    app.press("Save 4 changes")
    app.dialog.get_by_role("button", name="Save", exact=True).click()
    expect(app.dialog).to_contain_text("left out: layer: Crude protein min")
    app.was_refused(412)
    assert stored(client, mill)["version"] == 2
    app.cell(f"{PROTEIN}: theirs").check()
    app.press("Carry my edits over")
    app.dialog.get_by_role("button", name="Save", exact=True).click()
    expect(app.message).to_contain_text("version 3, and its library at 2")
    starter, *others = stored(client, mill)["rations"]
    assert [ration["id"] for ration in others] == ["grower", "finisher"]
    assert (starter["quantity"], starter["nutrients"]["protein"]) == (99, {"min": 21})
    assert starter["nutrients"]["sodium"] == {"min": 0.16, "max": 0.2}


def test_every_kind_of_feed_is_edited_and_nothing_else_is_lost(app, client, run_job):
    job = example_job()
    starter, grower, finisher, layer = job["rations"]
    job["templates"] = {"broiler": {"nutrients": grower.pop("nutrients")}}
    grower |= {"extends": "broiler", "plant": "north"}
    starter["nutrients"]["protein"]["penalty"] = 50
    finisher["basis"] = "dry_matter"
    layer |= {"quantity": {"max": 200}, "selling_price": 400}
    diet = {"mode": "amounts", "intake": {"min": 2}, "offer": ["corn", "soybean_meal"]}
    job["rations"].append({"id": "sow", "concentrations": {"protein": {"min": 14}}, **diet})
    job["supplies"] = {"corn": [{"id": "2", "price": 190, "max": 50}, {"id": "1", "price": 215}]}
    job["prices"] = {"salt": 100}
    mill = app.open(client, job)
    wanted = copy.deepcopy(mill) | {"version": 2}
    starter, grower, finisher, layer, sow = wanted["rations"]

    app.type(PROTEIN, "23")
    starter["nutrients"]["protein"]["min"] = 23
    app.go("grower", "Feeds")
    expect(app.cell("grower: Crude fibre max")).to_have_attribute("title", "From the template")
    expect(app.page.get_by_role("main")).to_contain_text("kept as it is: plant")
    app.type("grower: Crude fibre max", "")
    grower["nutrients"] = {"fibre": {"max": None}}
    app.go("broiler", "Feeds")
    app.type("Template broiler: Crude protein min", "22")
    wanted["templates"]["broiler"]["nutrients"]["protein"]["min"] = 22
    app.go("grower", "Feeds")
    expect(app.value("Nutrients", "protein")).to_have_text("22.00")
    app.press("Copy")
    app.dialog.get_by_label("Name").fill("grower 2")
    app.press("Add to the draft")
    wanted["rations"].append(grower | {"id": "grower 2"})
    expect(app.cell("grower 2: Crude fibre max")).to_be_empty()
    app.go("finisher", "Feeds")
    expect(app.page.get_by_role("columnheader", name="In the mix % of DM")).to_be_visible()
    app.go("layer", "Feeds")
    app.type("layer: quantity max", "150")
    expect(app.value("Nutrients", "total")).to_have_text("150.0")
    layer["quantity"]["max"] = 150
    app.go("sow", "Feeds")
    app.type("sow: intake min", "3")
    app.type("sow: Crude protein concentration min", "20")
    expect(app.value("Nutrients", "protein")).to_have_text(["60.00", "20.00"])
    sow |= {"intake": {"min": 3}, "concentrations": {"protein": {"min": 20}}}
    app.go("Prices and stocks")
    app.type("Corn, lot 2 max", "80")
    app.type("Salt price", "120")
    app.type("Wheat price", "205")
    wanted["supplies"]["corn"][0]["max"], wanted["prices"]["salt"] = 80, 120
    app.go("Analyses")
    app.type("Corn: dry matter", "80")
    expect(app.value("Contents", "protein")).to_have_text(f"{7.8 * 80 / 87:.3f}")
    draft_cost = app.page.locator(".total b").inner_text()

    app.save()
    saved = stored(client, mill)
    assert saved == wanted | {"created_at": saved["created_at"]}
    job = run_job({}, f"/v1/mills/{mill['id']}/jobs")
    assert f"{job['result']['total_cost']:,.2f}" == draft_cost


def test_lists_of_prices_and_analyses_go_into_the_draft(app, client):
    app.open(client, example_job())
    app.go("Prices and stocks")
    app.drop({"list.csv": "Ingredient,Price (USD/kg)\nCorn,0.188\n"})
    app.press("Add to the draft")
    expect(app.cell("Corn price")).to_have_value("188")
    app.go("Analyses")
    app.drop({"lab.csv": "Ingredient,Crude protein (%)\nCorn,7.1\n"})
    app.press("Add to the draft")
    expect(app.value("Contents", "protein")).to_have_text("7.100")
    expect(app.page.get_by_role("button", name="Save 2 changes")).to_be_visible()


def test_faults_and_warnings_sit_beside_their_rows(app, client):
    app.open(client, example_job())
    app.go("layer", "Feeds")
    app.type("layer: Calcium min", "5")
    expect(app.news).to_contain_text("layer: Calcium min is 5, above its max of 4.2")
    app.news.get_by_role("link", name="layer: Calcium max").click()
    expect(app.cell("layer: Calcium max")).to_be_focused()
    app.press("Apply the relaxation")
    expect(app.value("Nutrients", "calcium")).to_have_text("4.200")
    app.type("layer: Corn max", "-5")
    expect(app.row("Ingredients", "corn").locator("+ tr")).to_contain_text("0")
    expect(app.cell("layer: Corn max")).to_have_attribute("aria-invalid", "true")
    app.was_refused(422)
    app.press("Undo")
    app.go("Prices and stocks")
    app.type("Canola meal price", "")
    expect(app.row("Prices and stocks", "canola_meal").locator("+ tr")).to_contain_text("price")


def test_a_mill_held_at_a_library_version_keeps_its_own_prices(app, client):
    library = client.post("/v1/libraries", json=example_job()["library"]).json()
    mill = app.open(client, example_job() | {"library": {"id": library["id"], "version": 1}})
    app.press("Remove")
    app.type("Corn price", "199")
    app.save()
    saved = stored(client, mill)
    assert (saved["prices"], saved["rations"]) == ({"corn": 199}, mill["rations"][1:])
    assert client.get(f"/v1/libraries/{library['id']}").json()["version"] == 1


def test_going_back_warns_before_it_releases(app, client, run_job):
    mill = app.open(client, example_job())
    path = f"/v1/mills/{mill['id']}"
    for least in 22, 25:
        client.patch(path, json={"rations": with_protein(least)["rations"]})
        client.post(f"{path}/releases", json={"job": run_job({}, f"{path}/jobs")["id"]})
    app.go("History")
    app.press("Go back to this")
    expect(app.dialog).to_contain_text("breaks the min of 'protein'")
    assert client.get(f"{path}/formulas").json()["release"] == 2
    app.dialog.get_by_role("button", name="Release", exact=True).click()
    app.press("Done")
    expect(app.row("Formulas", "protein").get_by_role("cell")).to_have_text(
        ["22.00", "25.00", "22.00"]
    )
    expect(app.page.get_by_role("banner")).to_contain_text("Version 3")


def test_names_stay_text(app, client):
    names = ["<img src=x onerror=alert(1)>", "__proto__", "a/b&c=d#e?f%20", "constructor"]
    job = example_job() | {"name": names[0]}
    for ration, item, name in zip(
        job["rations"], job["library"]["ingredients"][3:7], names, strict=True
    ):
        ration["id"] = item["name"] = name
    mill = app.open(client, job)
    for name in names:
        app.go(name, "Feeds")
        expect(app.page.get_by_role("heading", level=1)).to_have_text(name)
        app.type(f"{name}: Crude protein min", "16")
    app.save()
    assert [each["nutrients"]["protein"] for each in stored(client, mill)["rations"]] == [
        {"min": 16}
    ] * 4
    assert app.page.locator("img").count() == 0


def test_a_plan_has_a_buying_calendar(app, client, run_job):
    mill = app.open(client, example_job())
    body = {field: example_plan()[field] for field in ("periods", "storage")}
    run_job(body, f"/v1/mills/{mill['id']}/plans")
    app.go("Plans")
    app.press("New plan")
    app.cell("Corn price in mar").fill("300,5")
    app.check_access()
    app.press("Make the plan")
    expect(app.page.get_by_role("option")).to_have_count(2)
    body["periods"][2]["prices"]["corn"] = 300.5
    plan = run_job(body, f"/v1/mills/{mill['id']}/plans")["result"]
    cells = app.row("Buying calendar", "corn").first.get_by_role("cell")
    for position, period in enumerate(plan["periods"]):
        (amount,) = (item["amount"] for item in period["ingredients"] if item["id"] == "corn")
        expect(cells.nth(position)).to_contain_text(f"{amount:,.2f}" if amount else "\N{EN DASH}")
    app.check_access()
