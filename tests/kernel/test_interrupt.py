import sys

from jupyter_client.manager import KernelManager

# A market-split problem: tiny, and far too hard to finish.
HARD = """
%load_ext wattbook
import numpy as np, pandas as pd
weights = pd.DataFrame(np.random.default_rng(0).integers(0, 100, (7, 60))).rename_axis(index="row", columns="item")
model = wb.Model()
model.add_math('''
variables:
  pick: {foreach: [item], domain: binary}
constraints:
  split:
    foreach: [row]
    equations: [{expression: "sum(weights * pick, over=item) == floor(sum(weights, over=item) / 2)"}]
''')
import threading, time

def announce():
    while not any(thread.name == "HiGHS" for thread in threading.enumerate()):
        time.sleep(0.05)
    print("solving", flush=True)

threading.Thread(target=announce).start()
%solve
"""


def test_an_interrupt_stops_a_solve_and_the_next_one_works():
    manager = KernelManager()
    manager.kernel_spec.argv[0] = sys.executable
    manager.start_kernel()
    client = manager.client()
    try:
        client.start_channels()
        client.wait_for_ready(60)
        printed = []

        def on_output(message):
            printed.append(message["content"].get("text", ""))
            if "solving" in printed[-1]:
                manager.interrupt_kernel()

        assert (
            client.execute_interactive(HARD, output_hook=on_output, timeout=120, stop_on_error=False)["content"][
                "status"
            ]
            == "error"
        )
        again = "print(result.status)\nweights[:] = 2\n%solve\nprint(result.status)"
        client.execute_interactive(again, output_hook=on_output, timeout=120)
        assert "".join(printed).split() == ["solving", "interrupted", "optimal"]

        printed.clear()
        start = "weights[:] = np.random.default_rng(0).integers(0, 100, (7, 60))\n"
        start += "threading.Thread(target=announce).start()\n"
        for solves in ("for _ in range(3): print(model.solve().status)", "print(model.solve().status)"):
            requests = client.execute(start + solves), client.execute("print('queued')")
            while (message := client.get_iopub_msg(timeout=120))["content"].get("execution_state") != "idle" or (
                message["parent_header"]["msg_id"] != requests[1]
            ):
                if message["content"].get("name") == "stdout":
                    on_output(message)
            assert [client.get_shell_msg(timeout=120)["content"]["status"] for _ in requests] == ["error", "aborted"]
        assert "".join(printed).split() == ["solving", "interrupted"] * 2
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
