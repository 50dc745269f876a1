"""Print the path of stanli's BridgeStan library, and the JSON that makes it this Stan program."""

import json
import sys

import stanli

model = stanli.bridgestan_model(sys.argv[1], data=json.load(sys.stdin))
program = {key: value for key, value in json.loads(model.data).items() if key.startswith("_")}
sys.stdout.write(f"{model.lib_path}\n{json.dumps(program)}\n")
