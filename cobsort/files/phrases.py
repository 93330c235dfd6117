"""Texts that reach the operator from places that cannot mark them for translation.

`vision` and `actuation` know nothing of the application, so their sentences are repeated here, and a test holds each
to its original. One that begins with a small letter follows the name of a file or a camera. One that is not listed is
shown in English.
"""

from cobsort.files.i18n import N_

STORED_WORDS = (
    *(N_("camera"), N_("view"), N_("jam"), N_("direction"), N_("count"), N_("motion")),
    *(N_("timing"), N_("valve"), N_("barrier"), N_("controller"), N_("drift"), N_("audit")),
    *(N_("source"), N_("records"), N_("events"), N_("video"), N_("log"), N_("crash")),
    *(N_("keep"), N_("husker"), N_("waste"), N_("husked"), N_("unhusked")),
)
"""The kinds of alarm, the routes and the usual classes, as the record has them."""

LIBRARY_SENTENCES = (
    # Valves and light barriers
    N_("The valves are told to open, but ears go by unsorted in several lanes. The air or the valves' power is lost."),
    N_("Stop the feed."),
    N_("Check the air pressure, the valves' supply and the emergency stop."),
    N_("Over one ejection in twenty fails, and those ears go by unsorted."),
    N_("Check the air pressure and the nozzles, then valve_delay_s and pulse_s in the line file."),
    N_("The controller does not report its light barriers, so no ejection is confirmed."),
    N_("Flash the sketch that came with this cobsort, or remove [controller.barriers] from the line file."),
    N_("Ears reach the light barriers steadily off their predicted times, by more than may be trimmed."),
    N_("Measure the camera's delay with cobsort doctor --lamp."),
    N_("Check px_per_m and the distances in the line file."),
    N_("Ears pass the light barriers when none is expected, so the timing is far off or the camera misses them."),
    N_("Check the barriers' distance_m and inputs."),
    N_("Ejections fail in {lanes}: the valve is told to open, but the ears go by unsorted."),
    N_("lane {numbers}"),
    N_("lanes {numbers}"),
    N_("Check the air, and that valve's wiring and nozzle. Try it with a test pulse."),
    N_("The light barrier stays dark in {lanes}, so ejections there are not confirmed."),
    N_("Stop the feed and shut off the air. Clear and wipe the barrier, and check its wiring."),
    N_("Kept ears do not reach the light barrier in {lanes}, so ejections there are not confirmed."),
    N_("Look for a valve that stays open. Check the barrier's aim, and its distance_m and inputs."),
    # Controllers and timing
    N_("The test pulse did not begin in time. Check the controller with: cobsort doctor"),
    N_("The controller is not connected. Start the line first."),
    N_("The outputs were turned off before the test pulse. See the alarms."),
    N_(
        "This relay board does not time its own pulses: if the computer dies or the cable is pulled during one, "
        "the relay stays on. Use valves that may stay energised, or the Arduino controller."
    ),
    N_(
        "At {rate} frames a second the fastest ears are seen only {seen} times, and timing needs {needed}. Raise "
        "the frame rate, or let the camera see more of the way."
    ),
    N_(
        "The fastest ears reach the gate {left} after the middle of the view, but a pulse needs {needed}: "
        "{camera} for the camera, {link} for the link, {valve} for the valve and {pulse} for half the pulse."
    ),
    N_("Move the gate to at least {distance} m beyond the view, or shorten one of these."),
    N_(
        "Switching a relay takes {switching} on this link, so a pulse of {pulse} cannot be made. Lengthen the "
        "pulse, or use a faster link or board."
    ),
    N_("{port} cannot be opened: there is no such port."),
    N_("Check the cable, and list the ports with: cobsort doctor."),
    N_("{port} cannot be opened: another program is using it."),
    N_("Close that program: a serial monitor, or a second cobsort."),
    N_("The connection to {port} was lost ({reason})."),
    N_("The board on {port} has stopped answering."),
    N_(
        "No greeting came from {port} in {seconds} s. Check that this is the Arduino's port, and flash the "
        "cobsort_gate sketch."
    ),
    N_("{board} cannot be reached ({reason}). Check the board's power and cable, host and tcp_port."),
    N_("The simulated controller is unplugged."),
    N_(
        "Relays are switched one after another, {each} each, so when ears arrive together only {open} of the "
        "{lanes} lanes can open in time and the rest count as late. Lengthen the pulse to {pulse}, or use a faster "
        "link or the Arduino controller."
    ),
    N_("{port} cannot be opened: permission is denied."),
    N_("Add this user to the group that owns it, usually dialout, and log in again."),
    N_(
        "The board on {port} speaks protocol {version}, and this cobsort speaks {known}. Flash the sketch that came "
        "with it."
    ),
    N_("The board on {port} {cause}, and turned its outputs off."),
    N_("has restarted"),
    N_("heard nothing from this computer for 0.4 s"),
    N_("{board} does not answer within timeout_s, which is {seconds}."),
    N_("{board} gives no valid reply, though something else comes back."),
    N_("{board} does not answer: all that comes back is the adapter's echo."),
    N_("Check its power, {things}."),
    N_("wiring, unit, baud and parity"),
    N_("network cable and unit"),
    N_(
        "{board} refused to switch coil {coil}, with exception {code}. Check the unit, and look the code up in the "
        "board's manual."
    ),
    N_("Check that it is a relay board, and that nothing else commands it."),
    N_("{board} has no coil {coil}. Set outputs and first_coil to suit the board."),
    N_(
        "Output {output} is still on after the board was told to switch it off. Check that nothing else commands "
        "the board, and that it is not in a manual or inverted mode."
    ),
    N_("unit is 0, which on a serial line means every board, and none answers. Give 1 to 255."),
    N_(
        "the gates need output {needed}, but the controller has outputs 0 to {last}. Use fewer lanes, or a larger "
        "board."
    ),
    N_("there are {lanes} lanes and {outputs} outputs. Give one output for each lane."),
    # Cameras
    N_(
        "Frames from the camera are damaged or missing (packet loss), so objects may be missed or misjudged. "
        "Check its cable and switch, and lower its bit rate."
    ),
    N_("Its resolution has changed from {before} to {now} pixels. Set it back."),
    N_("Its picture is frozen."),
    N_("Its frames arrive too late: its clock is wrong, or the network or this computer is too slow."),
    N_("Check the address, the password, and the camera's power and network."),
    N_("The stream cannot be opened."),
    N_("It cannot be opened."),
    N_("Check its cable and that no other program uses it."),
    N_("This computer cannot play the source in real time, so its frames come late. Use a smaller picture."),
    N_("It has stopped sending frames."),
    N_("To list the cameras, run: cobsort doctor"),
    N_("The stream cannot be opened: the user name or password is refused."),
    N_("This is a recording, not a live stream: download it and give the file."),
    N_("Its frames cannot be decoded. Choose H.264, with a key frame every second."),
    N_("it refuses TCP, and over UDP packets get lost. Allow RTSP over TCP in the camera."),
    N_("exposure and white balance cannot be set on a stream. Set them in the camera."),
    N_("exposure"),
    N_("white balance"),
    N_("its {setting} cannot be read here, so it is not locked. Give it in the line file."),
    N_("its {setting} cannot be locked, so colours may drift. Lock it with the maker's own tool."),
    N_("its {setting} reads {actual} after being set to {wanted}. Choose a value in its range."),
    N_("its {setting} is locked at {wanted}. Put that in the line file, to have the same next time."),
    N_("it offers {rate} frames a second, not the {wanted} asked for."),
    N_("it gives {size} pixels, not the {wanted} asked for. Ask for a size that it offers, and check the scale."),
    N_(
        "The camera's timestamps run over 2% off this computer's clock, so pulses may be mistimed. Set a frame rate "
        "that the camera and the network can keep up, and shorten the exposure."
    ),
    N_("The camera's timestamps jump about, so pulses may be mistimed. Turn off its time synchronisation."),
    N_(
        "The camera's delay has changed by over 10 ms, or else its clock has, so pulses may be mistimed. Take other "
        "traffic off its network and other work off this computer. If this stays, measure the delay and start "
        "again."
    ),
    N_("the video is interlaced, so half of its rows are left out. Set the camera to progressive scan."),
    N_(
        "the video looks interlaced, though it is not marked so: moving edges are combed, and objects will be "
        "misjudged. Set the camera to progressive scan, or deinterlace the video."
    ),
    N_(
        "the video is HDR, which is slow to convert, and its colours may not match a recipe's. Turn HDR off in the "
        "camera."
    ),
    N_("Its certificate is self-signed, or is not signed for this address by an authority known here."),
    N_("Its certificate is not the one that the line file trusts."),
    N_('If it is your camera\'s own, write trusted_certificate = "{fingerprint}" under [camera] in the line file.'),
    N_("Its certificate has expired or is not yet valid. Check the camera's date and this computer's."),
    N_("Its certificate cannot be checked."),
    N_('Make a new one in the camera, or write trusted_certificate = "any" under [camera] in the line file.'),
    N_("it is used unchecked, and from PyAV 19 on it will be refused."),
    N_("its timestamps are out of order, so speeds and times may be wrong. Record it again."),
    N_(
        "the video's pixels are not square, so its picture is stretched from {before} to {now}. The line file's "
        "scale, region and size must be those of the stretched picture."
    ),
    N_("the video states a shape of pixel that no camera has, so its pixels are taken as square."),
    N_("the video asks to be turned by other than right angles, which is not done. It is used as it was filmed."),
    # Pictures, videos, recipes and the model
    N_("it is not a video, or it is damaged."),
    N_("it holds a single picture."),
    N_("none of its frames can be decoded."),
    N_("Give a video (H.264 in MP4 is safe) or a folder of frames."),
    N_("the video is cut short and cannot be played."),
    N_("it is cut short: it ends after {seconds} s, and the rest is missing."),
    N_("it is damaged, as by packet loss: {count} or more of its frames are lost or spoilt."),
    N_("Copy it again."),
    N_("the file is empty."),
    N_("no such file or folder. Check the name."),
    N_("A source is a camera's number or device, a stream's address, a video file or a folder of frames."),
    N_("not a picture in a known format. Use JPEG, PNG, BMP, TIFF, WebP or HEIC."),
    N_("a damaged JPEG, or one of a rare kind (12-bit, or with its height at the end). Save it as a plain JPEG."),
    N_("a damaged picture, or one of a rare kind. Copy it again, or save it as a JPEG or PNG."),
    N_("damaged or cut short ({reason})."),
    N_("larger than the limit of {limit} megapixels. Save a smaller copy."),
    N_("this is not a cobsort recipe. Make one with `cobsort calibrate`."),
    N_("the recipe is damaged ({reason}). Restore it from a copy, or calibrate again."),
    N_("the recipe's format version is {version}, and this cobsort reads up to {known}. Upgrade cobsort."),
    N_("The pretrained network's weights could not be downloaded from Hugging Face ({reason})."),
    N_(
        "Without internet, copy {address} (88 MB) into a folder, and set the environment variable {variable} to "
        "that folder."
    ),
    # The scene
    N_("Example {number} is {size} px. Draw it round a whole object, at least {least} px each way."),
    N_("the scene cannot be read ({reason})."),
    N_("this is not a cobsort scene, or it is cut short."),
    N_("Teach it again with `cobsort scene`."),
)
