// Run: the live picture, the lot and its purity, the rates with their trends, and the last ears that left.

import { get, repeat, send } from "../api.js";
import { ask } from "../dialogs.js";
import { fill, html, redraw, svg } from "../dom.js";
import { earButton } from "../ear.js";
import { badge, box, button, figures, hint, link, livePicture, notice, row, spread, toast } from "../widgets.js";
import { _, duration, ngettext, number, percent } from "../words.js";
import { startLot } from "./history.js";
import { SCALE_IS_GUESSED } from "./setup/settings.js";

const decimal = (value) => number(value, 1);

// `least` is the smallest top of a trend's scale, so that a tiny change does not look like a large one.
const RATES = [
  { key: "ears_per_s", title: _("Ears a second"), format: decimal, least: 1 },
  { key: "tonnes_per_h", title: _("Tonnes an hour, about"), format: decimal, least: 1 },
  { key: "ejected_share", title: _("Ejected"), format: percent, least: 0.8 },
  { key: "late_share", title: _("Too late to eject"), format: percent, least: 0.1 },
  { key: "unknown_share", title: _("Unknown objects"), format: percent, least: 0.1 },
];

export default async function run({ signal, onState }) {
  let line = await get("/ui/line");
  const [heading, lotName] = [html("h1"), html("h2")];
  const [notices, totals, purity, ejected] = ["notices", "", "stack tight", "ears captioned strip"].map((name) => box(name));
  const tiles = RATES.map(tile);
  const span = hint();

  onState((state) => {
    const { recipe, rates, audit, unaudited, armed, problem, running } = state;
    heading.textContent = !running ? _("The line is stopped") : recipe ? _("Sorting by “{name}”", { name: recipe }) : _("Counting only");
    redraw(notices, [recipe, armed, problem, running, line], () => nextStep(state, line));
    redraw(purity, [audit, recipe, unaudited], () => recipe && (unaudited ? hint(unaudited) : purityOf(audit)));
    for (const { showRate } of tiles) showRate(rates);
  });
  repeat(async () => {
    const { step_s, points } = await get("/ui/trends");
    for (const { showTrend } of tiles) showTrend(points);
    span.textContent = _("Figures over 30 s, curves over {minutes} min.", { minutes: Math.ceil((points.length * step_s) / 60) || 1 });
    line = await get("/ui/line");
  }, 5000, signal);
  repeat(async () => {
    const lot = await get("/ui/lot");
    lotName.textContent = lot.name ? _("Lot “{name}”", { name: lot.name }) : _("Since the start");
    redraw(totals, lot, () => totalsOf(lot));
  }, 1000, signal);
  repeat(async () => showEjected(ejected, await get("/ui/ejected")), 2000, signal);

  const title = row(heading, line.simulated && badge(_("Simulated line")), line.source?.kind === "video" && badge(_("Video, repeating")));
  const newLot = line.has_record && button(_("New lot"), startLot, { class: "operator" });
  return [
    notices,
    html("section", { class: "card view" },
      spread(title, button(_("Test a lane"), () => testLanes(line), { class: "operator" })),
      livePicture(signal),
    ),
    html("section", { class: "card lot" }, spread(lotName, newLot), totals, purity),
    html("section", { class: "card rates" }, tiles.map(({ element }) => element), span),
    html("section", { class: "card last" }, spread(html("h2", {}, _("Last ejected")), link(_("Check the sorting"), "#check")), ejected),
  ];
}

function totalsOf({ objects, kept, ejected, late, faulted, blind_s }) {
  const counts = [[_("Ears"), objects], [_("Kept"), kept], [_("Ejected"), ejected], [_("Missed"), late + faulted]];
  return [
    figures(counts.map(([title, count]) => [title, number(count)])),
    blind_s > 0 && notice(_("Nothing was seen or counted for {time}.", { time: duration(blind_s) })),
  ];
}

function purityOf(audit) {
  if (!audit?.purity) return hint(_("No estimate of purity yet."));
  const estimate = (title, { share, low, high }) => box("estimate",
    html("strong", {}, percent(share)), " ", html("span", {}, title),
    hint(_("Likely between {low} and {high}", { low: percent(low), high: percent(high) })),
  );
  return [
    estimate(_("of the kept ears are good"), audit.purity),
    audit.good_lost && estimate(_("of the good ears are ejected"), audit.good_lost),
    hint(ngettext("An estimate: the built-in recipe has rechecked {count} ear.", "An estimate: the built-in recipe has rechecked {count} ears.", audit.checked)),
  ];
}

function nextStep({ recipe, armed, problem, running }, line) {
  const toSetup = link(_("Set up"), "#setup", "primary operator");
  if (!running) return notice(problem ?? _("The line has not been set up yet."), line.can_reopen && toSetup);
  return [
    problem && notice(problem),
    line.values["camera.scale_guessed"] && notice(SCALE_IS_GUESSED, toSetup),
    !recipe && notice(_("No recipe is in use, so every ear passes."), row(link(_("Recipes"), "#recipes", "operator"), link(_("Teach a lot"), "#teach", "primary operator"))),
    recipe && !armed && notice(_("The gate is disarmed, so every ear passes. Tap Arm, at the top, to sort.")),
    recipe && !line.ejects && notice(_("This recipe ejects nothing. Choose what to eject under Recipes, with Tune.")),
    !line.simulated && !line.moves && notice(_("There is no real controller, so nothing moves.")),
  ];
}

function tile({ key, title, format, least }) {
  const value = html("strong");
  const trend = svg("svg", { class: "trend", viewBox: "0 0 100 100", preserveAspectRatio: "none", "aria-hidden": "true" });
  return {
    element: box("rate", value, html("span", {}, title), trend),
    showRate: (rates) => (value.textContent = format(rates[key])),
    showTrend(points) {
      const values = points.map((point) => point[key] ?? 0);
      const top = 1.25 * Math.max(least, ...values);
      const line = values.map((value, i) => `${(100 * i) / (values.length - 1)},${100 - (100 * value) / top}`).join(" ");
      if (values.length < 2) return;
      fill(trend, svg("polygon", { points: `0,100 ${line} 100,100` }), svg("polyline", { points: line }));
    },
  };
}

function showEjected(strip, newest) {
  const isPointedAt = matchMedia("(hover: hover)").matches && strip.matches(":hover");
  if (isPointedAt || strip.matches(":active")) return;
  redraw(strip, newest, () => {
    if (!newest.length) return hint(_("None yet."));
    const shown = new Map([...strip.children].map((ear) => [ear.dataset.id, ear]));
    return newest.map((ear) => shown.get(String(ear.id)) ?? earButton(ear));
  });
}

export function testLanes({ geometry, has_waste_gates, has_controller, simulated, moves }) {
  const title = _("Test a lane");
  if (!has_controller && !simulated) {
    return ask(title, hint(_("There is no controller, so no pulse can be sent. Choose one under Set up.")), { no: _("Close") });
  }
  const fire = (lane, waste) => {
    const gate = waste ? _("Waste gate {lane}", { lane }) : _("Lane {lane}", { lane });
    return button(gate, async () => {
      await send("POST", "/api/v1/gate/test", { lane, waste });
      toast(moves ? _("{gate}: one pulse sent.", { gate }) : _("{gate}: the pulse was only simulated. Nothing moved.", { gate }));
    });
  };
  const gates = (waste) => box("choices", Array.from({ length: geometry.lanes }, (none, lane) => fire(lane, waste)));
  const warning = hint(_("Each tap moves that lane's gate once, armed or not. Check that everyone's hands are clear."));
  return ask(title, [warning, gates(false), has_waste_gates && gates(true)], { no: _("Close") });
}
