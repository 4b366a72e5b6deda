"""Calls each kind of operation with a client that zeep builds from the WSDL at the given URL."""

import json
import sys

import zeep

service = zeep.Client(sys.argv[1]).service
try:
    fault = service.refuse(text="no")
except zeep.exceptions.Fault as error:
    fault = error.message
print(json.dumps({"echo": service.echo(text=sys.argv[2]), "note": service.note(text="zeep"), "fault": fault}))
