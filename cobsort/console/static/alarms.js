// The alarms, under the header of every screen. One that has ended stays until somebody has acknowledged it.

import { send } from "./api.js";
import { html, redraw } from "./dom.js";
import { box, button, icon } from "./widgets.js";
import { _, duration, ngettext } from "./words.js";

const list = document.getElementById("alarms");
const counter = document.getElementById("alarm-count");
counter.addEventListener("click", () => scrollTo(0, 0));

export const noContact = () => ({
  standing: true,
  message: _("No contact with the sorter."),
  advice: _("The gate may still be armed. Check the network, and that cobsort is running. This page keeps trying."),
});

function costOf({ standing, ears, blind_s }) {
  return [
    !standing && _("This is over."),
    ears > 0 && ngettext("{count} ear was missed meanwhile.", "{count} ears were missed meanwhile.", ears),
    blind_s > 0 && _("Nothing was seen or counted for {time}.", { time: duration(blind_s) }),
    ears === 0 && !blind_s && _("No ear is known to have been missed."),
  ].filter(Boolean).join(" ");
}

function entry({ id, standing, acknowledged, message, advice }, refresh) {
  const acknowledge = async () => {
    await send("POST", `/ui/alarms/${id}/acknowledgement`);
    await refresh();
  };
  const isLoud = standing && !acknowledged;
  return box(isLoud ? "alarm" : "alarm quiet",
    icon("alarm"),
    html("p", {}, html("strong", {}, message), isLoud && advice, " ", html("span", { "aria-live": "off" })),
    id && !acknowledged && button(_("Acknowledge"), acknowledge, { class: "operator" }),
  );
}

export function showAlarms(alarms, refresh) {
  const standing = alarms.filter((alarm) => alarm.standing).length;
  document.title = standing ? `${_("Alarm")} · cobsort` : "cobsort";
  counter.hidden = !standing;
  counter.ariaLabel = ngettext("{count} alarm", "{count} alarms", standing);
  redraw(counter, standing, () => [icon("alarm"), standing]);
  const shapes = alarms.map(({ id, standing, acknowledged, message }) => [id, standing, acknowledged, message]);
  redraw(list, shapes, () => alarms.map((alarm) => entry(alarm, refresh)));
  list.querySelectorAll("p > span").forEach((cost, index) => (cost.textContent = costOf(alarms[index])));
}
