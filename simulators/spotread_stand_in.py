"""The child process that stands in for `spotread`. It passes keys to the simulated Eye-One, and prints its words.

It is copied beside the simulator's socket and run without site packages, so it imports only the standard library.
"""

import os
import select
import socket
import sys


def main() -> None:
    with socket.socket(socket.AF_UNIX) as simulator:
        os.chdir(sys.argv[0].rpartition("/")[0] or ".")  # a socket's path must be short
        try:
            simulator.connect("socket")
        except OSError:
            sys.exit("spotread: Error - No instrument at port 1")
        simulator.sendall(" ".join(sys.argv[1:]).encode() + b"\n")
        sources = [0, simulator.fileno()]
        while True:
            if simulator.fileno() in select.select(sources, [], [])[0]:
                if not (words := simulator.recv(1 << 16)):
                    return
                os.write(1, words.replace(b"\0", b""))
                simulator.sendall(b"\0\n" * words.count(b"\0"))  # a NUL asks for word that all before it is printed
            elif key := os.read(0, 3)[:1]:  # like spotread, it keeps the first of up to three bytes
                simulator.sendall(key.replace(b"\n", b" ") + b"\n")
            else:  # like spotread, it takes the end of its input for a key, and stays
                sources.remove(0)
                simulator.sendall(b" \n")


if __name__ == "__main__":
    try:
        main()
    except ConnectionError:
        sys.exit(1)
