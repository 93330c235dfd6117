// Where the pictures come from: a camera on this computer, a stream, or an uploaded video.

import { get, request, upload } from "../../api.js";
import { ask } from "../../dialogs.js";
import { fill, html } from "../../dom.js";
import { badge, box, button, card, choice, clickOnEnter, field, fileButton, hint, primary, progressBar, row, toast } from "../../widgets.js";
import { _, measure } from "../../words.js";
import { stepBar } from "./settings.js";

export default async function source({ line, next, guard }) {
  const [cameras, videos, current] = [box("stack"), html("ul", { class: "list" }), hint()];
  const address = field(_("Its address"), { type: "url", placeholder: "rtsp://192.0.2.20/stream" });
  const progress = progressBar();
  let sources;
  let sending = false;

  async function choose(kind, name) {
    const warning = hint(_("The line stops for a moment, and comes back disarmed. Check the region and the scale afterwards."));
    if (!next && !(await ask(_("Change the source?"), warning, { yes: _("Change and disarm") }))) return show();
    await request("PUT", "/ui/source", { kind, name }).finally(show);
    if (!next) toast(_("Saved. The gate is disarmed."));
    location.hash = "setup/picture";
  }

  async function addVideo([file]) {
    sending = true;
    const { name } = await progress.during((tell) =>
      upload("/ui/videos/", file, sources.limit, (share) => tell(_("Sending “{name}”…", { name: file.name }), share)),
    ).finally(() => (sending = false));
    await choose("video", name);
  }

  async function remove(name) {
    if (!(await ask(_("Delete “{name}”?", { name }), hint(_("The sorter's copy of the video is deleted for good.")), { yes: _("Delete") }))) return;
    await request("DELETE", `/ui/videos/${encodeURIComponent(name)}`).finally(show);
  }

  async function show() {
    sources = await get("/ui/sources");
    const isCurrent = (kind, name) => sources.current?.kind === kind && sources.current.name === name;
    current.textContent = sources.current
      ? _("Now in use: {name}", sources.current)
      : _("Choose where the pictures come from. With no camera at hand, try a video of ears on a belt or a chute.");
    const camera = ([name, title]) => choice(title || _("Camera {number}", { number: name }), isCurrent("camera", name), () => choose("camera", name));
    const found = Object.entries(sources.cameras);
    fill(cameras, found.length ? found.map(camera) : hint(_("None is plugged in.")), row(button(_("Look again"), show)));
    fill(videos, sources.videos.map(({ name, bytes }) => html("li", { class: "spread", "aria-label": name },
      box("", html("h3", {}, name), hint(measure(bytes / 2 ** 20, "megabyte"))),
      isCurrent("video", name) ? badge("✓ ", _("In use")) : row(button(_("Delete"), () => remove(name)), button(_("Use"), () => choose("video", name))),
    )));
  }

  guard(() => sending);
  await show();
  const connect = button(_("Connect"), () => address.input.reportValidity() && choose("stream", address.input.value.trim()));
  clickOnEnter(address.input, connect);
  return [
    box("card", html("h1", {}, _("What should the sorter watch?")), current),
    box("panels",
      card(_("A camera on this computer"), cameras),
      card(_("A camera on the network"), address.element, row(connect)),
      card(_("A video"),
        hint(_("It repeats without end. Up to {limit}.", { limit: measure(sources.limit / 2 ** 20, "megabyte", 0) })),
        row(fileButton(_("Upload a video"), { accept: "video/*,.mkv,.mts,.ts" }, addVideo)), progress.element, videos,
      ),
    ),
    next && line.size && stepBar(null, primary(_("Next"), next)),
  ];
}
