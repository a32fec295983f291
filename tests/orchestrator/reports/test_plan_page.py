"""`--plot plan.html`, in a real browser."""

import re

import pytest
from selenium.webdriver import ActionChains

import batchlab
from tests.browser import chromium
from tests.sheets import planned_week

OVERLAPS = """
const texts = [...document.querySelectorAll("svg text")];
const boxes = texts.map((text) => text.getBoundingClientRect());
const edge = document.getElementById("chart").getBoundingClientRect();
const meet = (a, b) => a.left < b.right - 1 && b.left < a.right - 1
  && a.top < b.bottom - 3 && b.top < a.bottom - 3;
return boxes.filter((box, index) => box.left < edge.left - 1 || box.right > edge.right + 1
  || boxes.slice(index + 1).some((other) => meet(box, other))).length;
"""


@pytest.fixture(scope="module")
def browser():
    with chromium(1366, 900) as driver:
        yield driver


def opened(browser, solution, folder):
    solution.plot(folder / "plan.html")
    browser.get((folder / "plan.html").as_uri())
    return lambda selector: browser.find_elements("css selector", selector)


@pytest.mark.parametrize(("orders", "machines"), [(36, 3), (2000, 8)])
def test_an_order_is_found_and_its_batch_tells_what_it_holds(browser, tmp_path, orders, machines):
    solution = planned_week(tmp_path, orders, machines)
    rows = list(solution.rows())
    late = [row for row in rows if row.lateness > 0]
    find = opened(browser, solution, tmp_path)
    assert len(find(".batch")) == solution.record.batches
    assert len(find("rect.order.late")) == len(late) > 0
    assert len(find(".machine")) == machines
    assert browser.execute_script(OVERLAPS) == 0

    wanted = late[-1]
    mates = [row for row in rows if row.batch == wanted.batch]
    find("#search")[0].send_keys(wanted.job.lower())
    [batch] = find(".batch:not(.faded)")
    ActionChains(browser).move_to_element(batch).perform()
    tip = find("#tip")[0].text
    assert set(re.findall(r"WO-\d+", tip)) == {row.job for row in mates}
    assert f"{wanted.start:%Y-%m-%d %H:%M} to {wanted.end:%Y-%m-%d %H:%M}" in tip
    assert f"full: {sum(row.size for row in mates)} kg of 1200 kg" in tip
    assert f"{wanted.lateness} min late" in tip
    assert browser.execute_script(OVERLAPS) == 0
    assert browser.get_log("browser") == []
    assert browser.execute_script("return performance.getEntriesByType('resource')") == []


def test_zoom_keeps_the_clock_times_true(browser, tmp_path):
    (tmp_path / "two.csv").write_text("s,p (h),r\n1,2,2026-03-16 06:00\n1,6,2026-03-16 12:00\n")
    solution = batchlab.solve(tmp_path / "two.csv", capacity=1, release="r", model="bestfit")
    find = opened(browser, solution, tmp_path)

    def offset_of_noon():
        [noon] = (tick for tick in find(".tick") if tick.text == "12:00")
        return float(noon.get_attribute("x")) - float(find(".frame")[-1].get_attribute("x"))

    assert (len(find(".batch")), offset_of_noon()) == (2, pytest.approx(0, abs=0.01))
    find("#zoom-in")[0].click()
    assert (len(find(".batch")), offset_of_noon()) == (1, pytest.approx(0, abs=0.01))
    ActionChains(browser).drag_and_drop_by_offset(find("#lanes")[0], 500, 0).perform()
    assert (len(find(".batch")), offset_of_noon()) == (2, pytest.approx(0, abs=0.01))


def test_a_users_text_stays_text(browser, tmp_path):
    name = "</script><img src=x onerror=alert(1)>"
    (tmp_path / "<i>.csv").write_text(f"id,s,p,f\n{name},1,2,<b>\n")
    solution = batchlab.solve(tmp_path / "<i>.csv", capacity=1, family="f", model="bestfit")
    find = opened(browser, solution, tmp_path)
    ActionChains(browser).move_to_element(find(".batch")[0]).perform()
    assert name in find("#tip")[0].text and name in find("#orders")[0].text
    assert not find("img, b, i")
    assert browser.get_log("browser") == []
