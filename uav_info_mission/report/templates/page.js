// Rows are [seconds, left %, top %, Mbit/s, Mbit on board]. With a height profile,
// [left %, top %] in that and the metres above the ground follow.
const { duration, rows } = JSON.parse(document.getElementById("track").textContent);
const slider = document.getElementById("time");

function at(time) {
  const next = rows.findIndex((row) => row[0] > time);
  if (next <= 0) return rows[next < 0 ? rows.length - 1 : 0];
  const [a, b] = [rows[next - 1], rows[next]];
  return a.map((value, k) => value + ((b[k] - value) * (time - a[0])) / (b[0] - a[0]));
}

function move(id, left, top) {
  Object.assign(document.getElementById(id).style, { left: `${left}%`, top: `${top}%` });
}

function show() {
  const time = Number(slider.value);
  const [, left, top, rate, backlog, along, down, height] = at(time);
  move("vehicle", left, top);
  for (const cursor of document.querySelectorAll(".cursor")) {
    cursor.style.left = `${(100 * time) / duration}%`;
  }
  let words = `${time.toFixed(1)} s · ${rate.toFixed(1)} Mbit/s · ${backlog.toFixed(0)} Mbit on board`;
  if (height !== undefined) {
    move("climber", along, down);
    words += ` · ${height.toFixed(0)} m above the ground`;
  }
  document.getElementById("readout").textContent = words;
}

slider.addEventListener("input", show);
show();
