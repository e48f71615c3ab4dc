// Rows are [seconds, left %, top %, Mbit/s, Mbit on board].
const { duration, rows } = JSON.parse(document.getElementById("track").textContent);
const slider = document.getElementById("time");

function at(time) {
  const next = rows.findIndex((row) => row[0] > time);
  if (next <= 0) return rows[next < 0 ? rows.length - 1 : 0];
  const [a, b] = [rows[next - 1], rows[next]];
  return a.map((value, k) => value + ((b[k] - value) * (time - a[0])) / (b[0] - a[0]));
}

function show() {
  const time = Number(slider.value);
  const [, left, top, rate, backlog] = at(time);
  Object.assign(document.getElementById("vehicle").style, { left: `${left}%`, top: `${top}%` });
  for (const cursor of document.querySelectorAll(".cursor")) {
    cursor.style.left = `${(100 * time) / duration}%`;
  }
  document.getElementById("readout").textContent =
    `${time.toFixed(1)} s · ${rate.toFixed(1)} Mbit/s · ${backlog.toFixed(0)} Mbit on board`;
}

slider.addEventListener("input", show);
show();
