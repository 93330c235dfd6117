// The frame of the page: the screens, and the gate's state and the alarms, which are on every screen.

import { noContact, showAlarms } from "./alarms.js";
import { Refusal, refresher, repeat, send } from "./api.js";
import { ask, askText, dismissDialog } from "./dialogs.js";
import { fill, html, ignoreStrayTaps, redraw } from "./dom.js";
import check from "./screens/check.js";
import lots from "./screens/history.js";
import recipes from "./screens/recipes.js";
import run from "./screens/run.js";
import setup from "./screens/setup.js";
import tablet from "./screens/tablet.js";
import teach from "./screens/teach.js";
import tune from "./screens/tune.js";
import { attempt, box, button, hint, icon, link } from "./widgets.js";
import { _, chooseLanguage, language, languages } from "./words.js";

const SCREENS = new Map(Object.entries({ run, check, teach, tune, recipes, setup, history: lots, tablet }));
const TABS = {
  run: _("Run"), check: _("Check"), teach: _("Teach"), recipes: _("Recipes"), setup: _("Set up"), history: _("History"),
};
const FOR_VIEWERS = ["run", "check", "history"];

const [main, nav, footer] = ["main", "nav", "footer"].map((tag) => document.querySelector(tag));
const gateState = document.getElementById("gate-state");
const gateButton = document.getElementById("gate-button");
const states = new EventTarget();
let state = null;
let visit = { hash: null, leaving: new AbortController(), isDirty: () => false };

const fetchState = refresher("/ui/state", (answer) => {
  state = answer;
  document.body.dataset.role = state.role;
  states.dispatchEvent(new Event("state"));
});

async function refresh() {
  try {
    await fetchState();
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    state = null;
    if (error.status === 401) return signIn({ no: null });
  }
  showGate();
  showAlarms(state?.alarms ?? [noContact()], refresh);
  document.body.classList.toggle("blind", !state?.sees);
  if (state && !main.hasChildNodes()) showScreen();
}

function showGate() {
  const name = !state ? "alarm" : state.armed ? "armed" : "disarmed";
  const words = { alarm: _("No contact"), armed: _("Armed"), disarmed: _("Disarmed") };
  redraw(gateState, name, () => [icon(name), words[name]]);
  document.body.dataset.gate = name;
  const canArm = name === "disarmed"; // out of contact, the button still tries to disarm
  gateButton.hidden = document.body.dataset.role === "viewer" || (canArm && (!state.running || state.guided));
  gateButton.textContent = canArm ? _("Arm") : _("Disarm");
}

async function setArmed(armed) {
  const warning = hint(_("The gates will move by themselves. Check that everyone's hands are clear."));
  if (armed && !(await ask(_("Arm the gate?"), warning, { yes: _("Arm the gate") }))) return;
  await send("PUT", "/api/v1/gate", { armed });
  await refresh();
}

const startSession = (token) => attempt(() => send("POST", "/ui/session", { token }));

async function signIn(options) {
  const attributes = { yes: _("Sign in"), type: "password", maxlength: null, ...options };
  const token = await askText(_("Sign in"), _("Token, from whoever set up the sorter"), attributes);
  if (!token) return;
  await startSession(token);
  fill(main); // it opens anew with the next contact, as the token's role allows
}

/**
 * A screen is a function that returns its elements. It gets the `part` of its address after a slash, a `signal` that
 * aborts when the user leaves, `onState` to follow the line, and `guard` to say when leaving would drop edits.
 */
async function showScreen() {
  if (!state) return fill(main);
  const [wanted, part] = location.hash.slice(1).split("/");
  const isViewer = state.role === "viewer";
  const isOpen = SCREENS.has(wanted) && (!isViewer || FOR_VIEWERS.includes(wanted));
  const name = isOpen ? wanted : state.guided && !isViewer ? "setup" : "run";
  for (const tab of nav.children) tab.ariaCurrent = tab.hash === `#${name === "tune" ? "teach" : name}` ? "page" : null;
  dismissDialog();
  visit.leaving.abort();
  const here = (visit = { hash: location.hash, leaving: new AbortController(), isDirty: () => false });
  const { signal } = here.leaving;
  const onState = (show) => {
    states.addEventListener("state", () => show(state), { signal });
    if (state) show(state);
  };
  fill(main, hint(_("Loading…")));
  try {
    const elements = await SCREENS.get(name)({ part, signal, onState, refresh, guard: (isDirty) => (here.isDirty = isDirty) });
    if (!signal.aborted) fill(main, box(`screen ${name}`, elements));
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    // Left empty, it opens with the next contact.
    if (!signal.aborted) fill(main, error.status ? hint(error.message) : []);
  }
  scrollTo(0, 0);
}

async function navigate() {
  if (location.hash.startsWith("#token=")) return location.reload();
  if (visit.isDirty()) {
    const wanted = location.hash;
    history.replaceState(null, "", visit.hash || "#");
    const warning = hint(_("Your changes here are not saved, and will be lost."));
    if (!(await ask(_("Leave without saving?"), warning, { yes: _("Drop the changes"), no: _("Stay") }))) return;
    history.replaceState(null, "", wanted || "#");
  }
  showScreen();
}

function showFrame() {
  const tab = ([name, title]) => html("a", { href: `#${name}`, class: !FOR_VIEWERS.includes(name) && "operator" }, title);
  fill(nav, Object.entries(TABS).map(tab));
  const option = ([code, name]) => html("option", { value: code, lang: code, selected: code === language }, name);
  const onchange = (event) => chooseLanguage(event.target.value);
  fill(footer,
    html("select", { "aria-label": _("Language"), onchange }, Object.entries(languages).map(option)),
    link(_("Connect a tablet"), "#tablet", "operator"),
    button(_("View only. Sign in…"), () => signIn(), { class: "viewer" }),
  );
}

showFrame();
gateButton.addEventListener("click", () => attempt(() => setArmed(document.body.dataset.gate === "disarmed")));
ignoreStrayTaps((control) => control === gateButton);
if (location.hash.startsWith("#token=")) { // from a QR code
  const token = decodeURIComponent(location.hash.slice("#token=".length));
  history.replaceState(null, "", "/");
  await startSession(token);
}
addEventListener("hashchange", navigate);
addEventListener("beforeunload", (event) => visit.isDirty() && event.preventDefault());
repeat(refresh, 700);
