"""A cellular link between two TUN devices: a delay, and an uplink with a rate and a deep queue.

Run as a script with its settings as JSON. A line on stdin, "cut", "mend", "rewind" (the rates) or
"", is answered with the uplink's TCP bytes so far, and the time at which the first of them came.
A line "rate BIT_S" replaces them, for the packets that come after it.
"""

import collections
import contextlib
import fcntl
import json
import os
import select
import struct
import sys
import time

TUNSETIFF, PLAIN_TUN = 0x400454CA, 0x1001
TCP = 6
TICK_S = 0.002  # packets go in batches, as on LTE, which also spares the processor


def open_tun(name):
    device = os.open("/dev/net/tun", os.O_RDWR | os.O_NONBLOCK)
    fcntl.ioctl(device, TUNSETIFF, struct.pack("16sH22x", name.encode(), PLAIN_TUN))
    return device


def waiting_packets(device):
    with contextlib.suppress(OSError):
        while True:
            yield os.read(device, 2048)


def finish_time(rates, begin, size):
    """When so many bytes have passed, at one rate (bit/s) for each second, over and over."""
    bits = 8 * size
    while True:
        rate = rates[int(begin) % len(rates)]
        room = rate * (int(begin) + 1 - begin)
        if room >= bits:
            return begin + bits / rate
        bits -= room
        begin = int(begin) + 1


def relay(rates, trip_s, queue_bytes):
    air, ground = open_tun("air"), open_tun("ground")
    up, down = collections.deque(), collections.deque()  # of (when it arrives, packet)
    queue = collections.deque()  # of (when it leaves the modem, size)
    queued = carried = 0
    t_first = None
    zero = time.monotonic()
    is_cut = False
    print(flush=True)
    while True:
        if up or down:
            time.sleep(TICK_S)
        ready = select.select([air, ground, 0], [], [], 0 if up or down else None)[0]
        now = time.monotonic()
        while queue and queue[0][0] <= now:
            queued -= queue.popleft()[1]
        for packet in waiting_packets(air):
            if is_cut or queued + len(packet) > queue_bytes:
                continue
            if packet[9] == TCP and packet[0] >> 4 == 4:
                t_first = t_first or now
                carried += len(packet)
            leaves = zero + finish_time(rates, (queue[-1][0] if queue else now) - zero, len(packet))
            queue.append((leaves, len(packet)))
            queued += len(packet)
            up.append((leaves + trip_s / 2, packet))
        down.extend((now + trip_s / 2, packet) for packet in waiting_packets(ground))
        for line, device in ((up, ground), (down, air)):
            while line and line[0][0] <= now:
                packet = line.popleft()[1]
                if not is_cut:
                    with contextlib.suppress(OSError):
                        os.write(device, packet)
        if 0 in ready:
            command = os.read(0, 100)
            if not command:
                return
            if command.startswith(b"rate "):
                rates = [float(command.split()[1])]
            is_cut = {b"cut\n": True, b"mend\n": False}.get(command, is_cut)
            if command == b"rewind\n":
                zero = now
            print(json.dumps([carried, t_first]), flush=True)


if __name__ == "__main__":
    relay(**json.loads(sys.argv[1]))
