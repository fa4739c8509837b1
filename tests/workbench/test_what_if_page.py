"""What if in a real browser."""

import ast
import json
import re
import subprocess
import sys

from playwright.sync_api import expect

from solvers.registry import PROBLEMS
from tests.support.pages import MARKUP, fits_the_window, press, region, settle, visit

AWKWARD = f"""{MARKUP} it's "$HOME" `id` \\n é😀 !!"""


def code(page, language):
    page.get_by_label(language, exact=True).check()
    return page.get_by_role("group", name="Code").text_content()


def request_of(page):
    return ast.literal_eval(re.search(r"request = (.*?\n})", code(page, "Python"), re.DOTALL)[1])


def group(page, name):
    return region(page, "Your numbers").get_by_role("group", name=name, exact=True)


def test_a_change_moves_the_answer_and_the_chart(server, browser):
    with visit(browser, f"{server.url}/app#what-if/newsvendor", refusals=[422]) as page:
        page.get_by_label("Kind of demand").select_option(label="Uniform")
        group(page, "Demand").get_by_label("Low").fill("0")
        expect(group(page, "Demand").get_by_label("High")).to_have_accessible_error_message(re.compile("."))
        group(page, "Demand").get_by_label("High").fill("90")
        # Two thirds of 90, which earns 6·60 − 9·60²/180.
        expect(region(page, "Answer")).to_contain_text("Expected profit180.00Order quantity60")
        page.get_by_label("Against", exact=True).select_option(label="Demand › High")
        page.get_by_label("To", exact=True).fill("200")
        settle(page)
        page.get_by_role("group", name="Expected profit against Demand › High").press("End")
        expect(region(page, "Chart")).to_contain_text("Demand › High 200Expected profit400.00")


def test_a_min_max_rule_leads_with_what_to_type_in(server, browser):
    with visit(browser, f"{server.url}/app#what-if/reorder") as page:
        expect(region(page, "Answer")).to_contain_text("Reorder point6Order up to40Order quantity40")


def test_lists_and_maps_are_edited_and_the_code_runs_as_shown(server, browser):
    with visit(browser, f"{server.url}/app#what-if/allocation", viewport={"width": 360, "height": 740}) as page:
        press(page, "Remove item 2")
        group(page, "Item 1").get_by_label("Name").fill(AWKWARD)
        press(page, "Add to limits")
        group(page, "Limits").get_by_role("textbox").last.fill("units")
        page.keyboard.press("Tab")
        expect(page.get_by_role("button", name="Remove units")).to_be_visible()
        page.keyboard.type("250")
        settle(page)
        expect(region(page, "Answer").get_by_role("columnheader").first).to_have_text(AWKWARD)
        assert fits_the_window(page)
        coats, _, scarves = PROBLEMS["allocation"].example["items"]
        request = {"items": [coats | {"name": AWKWARD}, scarves], "limits": {"budget": 12000, "units": 250}}
        assert request_of(page) == request

        expected = server.http.post("/v1/solve/allocation", json=request).json()
        for command, read in (
            (["sh", "-c", f"export no_proxy=127.0.0.1; {code(page, 'curl')}"], json.loads),
            ([sys.executable, "-X", "utf8", "-c", code(page, "Python")], ast.literal_eval),
        ):
            assert read(subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout) == expected


def test_every_example_has_a_form_that_holds_all_of_it(server, browser):
    """Each value is typed in again, so the request is as the form reads it. The solves are not awaited."""
    retype = """form => [...form.querySelectorAll("input, textarea")].filter((input) => input.value).map((input) => {
        input.dispatchEvent(new Event("input"));
        return input.value;
    }).join(" ")"""
    problems = [problem for name, problem in PROBLEMS.items() if name not in ("replenishment", "repricing")]
    with visit(browser, f"{server.url}/app#what-if") as page:
        page.route("**/v1/solve/*", lambda route: None)
        expect(page.get_by_label("Question").locator("option")).to_have_count(len(problems))
        for place, problem in enumerate(problems):
            page.get_by_label("Question").select_option(index=place)
            for title, example in problem.examples.items():
                page.get_by_label("Example", exact=True).select_option(label=title)
                typed = region(page, "Your numbers").evaluate(retype)
                assert request_of(page) == example
                numbers = [{float(each) for each in re.findall(r"\d+\.?\d*", text)} for text in (str(example), typed)]
                assert numbers[0] <= numbers[1]
