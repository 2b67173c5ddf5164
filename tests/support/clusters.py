"""A Dask cluster on loopback."""

import json
import subprocess
import time


class Cluster:
    def __init__(self, python, folder, environment):
        self._python, self._folder, self.workers = python, folder, []
        self._environment = {**environment, "HOME": str(folder)}
        file = folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", file)
        while not (file.exists() and file.read_text().endswith("}")):
            assert self.scheduler.poll() is None
            time.sleep(0.05)
        self.address = json.loads(file.read_text())["address"]

    def _start(self, role, *options):
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        with (self._folder / "log.txt").open("a") as log:
            command = [self._python, "-m", "dask", role, *local, *options]
            return subprocess.Popen(command, env=self._environment, cwd=self._folder, stdout=log, stderr=log)

    def add_workers(self, count):
        from distributed import Client

        options = (self.address, "--nthreads", "1", "--no-nanny", "--memory-limit", "0")
        self.workers += [self._start("worker", *options) for _ in range(count)]
        with Client(self.address, set_as_default=False) as client:
            client.wait_for_workers(sum(each.poll() is None for each in self.workers), 120)

    def stop(self):
        for each in (*self.workers, self.scheduler):
            each.kill()
            each.wait()
