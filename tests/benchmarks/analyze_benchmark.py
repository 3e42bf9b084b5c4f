"""`cellwright analyze` beside pandas' read_csv, on the same files."""

import subprocess
import sys
import tempfile
import time

import pandas


def write_log(path, rows):
    with open(path, "w") as log:
        log.write("Test Time / s,Voltage / V,Current / A,Cycle Count / 1,Step Count / 1,Surface Temperature / degC\n")
        for row in range(rows):
            step, within = divmod(row, 3600)
            share = within / 3600 if step % 2 == 0 else 1 - within / 3600
            current = (-1) ** step * 2 + row * 7919 % 1000 / 1e6
            log.write(f"{row}.0,{3.3 + 0.9 * share:.6f},{current:.6f},{step // 2 + 1},{step + 1},{25 + share:.2f}\n")


def best_seconds(work):
    times = []
    for _ in range(5):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)


def main(cellwright):
    with tempfile.NamedTemporaryFile(suffix=".bdf.csv") as log:
        for rows in (1_000_000, 10_000_000):
            write_log(log.name, rows)
            analyze = [cellwright, "analyze", log.name]
            ours = best_seconds(lambda: subprocess.run(analyze, check=True, stdout=subprocess.DEVNULL))
            theirs = best_seconds(lambda: pandas.read_csv(log.name))
            memory = subprocess.run(["/usr/bin/time", "-f", "%M", *analyze], capture_output=True, text=True).stderr
            print(f"{rows} rows: analyze {ours:.3f} s in {int(memory) / 1000:.1f} MB; read_csv {theirs:.3f} s; "
                  f"ratio {ours / theirs:.2f}")


if __name__ == "__main__":
    main(sys.argv[1])
