openapi: 3.1.0
info:
  title: uebench agent
  version: "1"
  description: >-
    Drives the devices of one host. Any request may also be answered with 401 (token), 403 (foreign Origin or Host),
    413 (body too large) or 503 (too many connections), each with an Outcome that holds error and kind.
servers:
  - url: http://127.0.0.1:7400
security:
  - {}
  - token: []
paths:
  /v1/openapi.yaml:
    get:
      operationId: describe
      summary: This description
      responses:
        "200": {description: The description, content: {application/yaml: {}}}
  /v1/devices:
    get:
      operationId: listDevices
      summary: List the devices
      responses:
        "200":
          description: The devices, in the order of the bench file
          content: {application/json: {schema: {type: array, items: {$ref: "#/components/schemas/Device"}}}}
  /v1/events:
    get:
      operationId: streamAllEvents
      summary: Follow the events of all devices
      responses:
        "200": {$ref: "#/components/responses/Events"}
  /v1/devices/{device}:
    parameters: [{$ref: "#/components/parameters/Device"}]
    get:
      operationId: showDevice
      summary: Show one device
      responses:
        "200":
          description: The device
          content: {application/json: {schema: {$ref: "#/components/schemas/Device"}}}
        "404": {$ref: "#/components/responses/NotFound"}
  /v1/devices/{device}/events:
    parameters: [{$ref: "#/components/parameters/Device"}, {$ref: "#/components/parameters/Lease"}]
    get:
      operationId: streamEvents
      summary: Follow the events of one device
      description: It needs no lease. If it names one, the stream and the lease end together.
      responses:
        "200": {$ref: "#/components/responses/Events"}
        "404": {$ref: "#/components/responses/NotFound"}
        "409": {$ref: "#/components/responses/Held"}
        "410": {$ref: "#/components/responses/Lapsed"}
  /v1/devices/{device}/actions:
    parameters:
      - $ref: "#/components/parameters/Device"
      - $ref: "#/components/parameters/Lease"
      - $ref: "#/components/parameters/Call"
    post:
      operationId: perform
      summary: Perform an action
      description: Closing the connection cancels the action.
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/Request"}}}
      responses:
        "200": {$ref: "#/components/responses/Done"}
        "400": {$ref: "#/components/responses/Invalid"}
        "404": {$ref: "#/components/responses/NotFound"}
        "409": {$ref: "#/components/responses/Held"}
        "410": {$ref: "#/components/responses/Lapsed"}
        "422": {$ref: "#/components/responses/Refused"}
        "501": {$ref: "#/components/responses/Unsupported"}
        "502": {$ref: "#/components/responses/Broken"}
  /v1/devices/{device}/actions/{call}:
    parameters:
      - $ref: "#/components/parameters/Device"
      - $ref: "#/components/parameters/Lease"
      - {name: call, in: path, required: true, schema: {type: string}, description: The Uebench-Call of the action}
    delete:
      operationId: cancel
      summary: Cancel an action under way
      responses:
        "204": {description: The action was told to stop. Its own request is answered once it has.}
        "404": {$ref: "#/components/responses/NotFound"}
        "409": {$ref: "#/components/responses/Held"}
        "410": {$ref: "#/components/responses/Lapsed"}
  /v1/devices/{device}/at:
    parameters:
      - $ref: "#/components/parameters/Device"
      - $ref: "#/components/parameters/Lease"
      - $ref: "#/components/parameters/Call"
    post:
      operationId: sendAT
      summary: Send one AT command line
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [command]
              additionalProperties: false
              properties:
                command: {type: string, description: One line without its CR, examples: [AT+CGMI]}
      responses:
        "200": {$ref: "#/components/responses/Done"}
        "400": {$ref: "#/components/responses/Invalid"}
        "404": {$ref: "#/components/responses/NotFound"}
        "409": {$ref: "#/components/responses/Held"}
        "410": {$ref: "#/components/responses/Lapsed"}
        "422": {$ref: "#/components/responses/Refused"}
        "501": {$ref: "#/components/responses/Unsupported"}
        "502": {$ref: "#/components/responses/Broken"}
  /v1/devices/{device}/lease:
    parameters: [{$ref: "#/components/parameters/Device"}]
    post:
      operationId: takeLease
      summary: Become the only user of a device
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/Lease"}}}
      responses:
        "201": {$ref: "#/components/responses/Lease"}
        "400": {$ref: "#/components/responses/Invalid"}
        "404": {$ref: "#/components/responses/NotFound"}
        "409": {$ref: "#/components/responses/Held"}
    put:
      operationId: renewLease
      summary: Start the term of a lease anew
      parameters: [{$ref: "#/components/parameters/Lease"}]
      responses:
        "200": {$ref: "#/components/responses/Lease"}
        "404": {$ref: "#/components/responses/NotFound"}
        "409": {$ref: "#/components/responses/Held"}
        "410": {$ref: "#/components/responses/Lapsed"}
    delete:
      operationId: endLease
      summary: Give a lease back, cancelling its actions
      parameters: [{$ref: "#/components/parameters/Lease"}]
      responses:
        "204": {description: The device is free}
        "404": {$ref: "#/components/responses/NotFound"}
        "409": {$ref: "#/components/responses/Held"}
        "410": {$ref: "#/components/responses/Lapsed"}
components:
  securitySchemes:
    token: {type: http, scheme: bearer}
  parameters:
    Device: {name: device, in: path, required: true, schema: {type: string}}
    Lease: {name: Uebench-Lease, in: header, schema: {type: string}, description: The id of the caller's lease}
    Call: {name: Uebench-Call, in: header, schema: {type: string}, description: A name by which the action can be cancelled}
  responses:
    Done:
      description: The action was performed
      headers:
        Uebench-Last-Event: {schema: {type: integer}, description: The id of the device's last event when the action ended}
      content: {application/json: {schema: {$ref: "#/components/schemas/Outcome"}}}
    Invalid:
      description: The request is wrong; nothing reached the device
      content: {application/json: {schema: {$ref: "#/components/schemas/Outcome"}}}
    NotFound:
      description: There is no such device or action
      content: {application/json: {schema: {$ref: "#/components/schemas/Outcome"}}}
    Held:
      description: Someone else has the device; holder says who
      content: {application/json: {schema: {$ref: "#/components/schemas/Outcome"}}}
    Lapsed:
      description: The lease is over
      content: {application/json: {schema: {$ref: "#/components/schemas/Outcome"}}}
    Refused:
      description: The device answered, and said no
      content: {application/json: {schema: {$ref: "#/components/schemas/Outcome"}}}
    Unsupported:
      description: No driver of the device performs the action
      content: {application/json: {schema: {$ref: "#/components/schemas/Outcome"}}}
    Broken:
      description: The device or its driver is lost or ran out of time, or the action was cancelled
      content: {application/json: {schema: {$ref: "#/components/schemas/Outcome"}}}
    Lease:
      description: The lease
      content: {application/json: {schema: {$ref: "#/components/schemas/Lease"}}}
    Events:
      description: Server-sent events from now on; each data line is one Event
      content: {text/event-stream: {schema: {$ref: "#/components/schemas/Event"}}}
  schemas:
    Action:
      type: string
      enum: [switch-on, switch-off, power-cycle, register, deregister, request-session, modify-session, release-session,
        read-nssai, set-nssai, status, restore, repair, at, mmi]
    Device:
      type: object
      required: [name]
      properties:
        name: {type: string}
        actions: {type: array, items: {type: string}, description: What its drivers can perform}
        holder: {type: string, description: Who has leased it; absent if it is free}
    Lease:
      type: object
      required: [holder]
      properties:
        id: {type: string, readOnly: true, description: Send it as Uebench-Lease}
        holder: {type: string, minLength: 1, maxLength: 200, description: Tells others who has the device}
        seconds: {type: integer, minimum: 1, maximum: 3600, default: 60, description: The lease lapses this long after its last renewal}
        wait: {type: integer, minimum: 0, maximum: 3600, default: 0, writeOnly: true, description: How many seconds to wait in the queue for a device that is held}
    Request:
      type: object
      required: [action]
      additionalProperties: false
      properties:
        action: {$ref: "#/components/schemas/Action"}
        dnn: {type: string}
        s_nssai: {type: string, description: 'As in TS 27.007, 01 or 01.00000b; for set-nssai, a list joined with ":"'}
        plmn: {type: string, description: "For read-nssai: MCC and MNC, such as 00101; for repair and a full status, a list with commas"}
        command: {type: string, description: The AT command line or the name of the MMI command}
        params: {type: object, additionalProperties: {type: string}, description: "The parameters of an MMI command; 5qi for modify-session; rung, cut or patient for switch-off; full for status; only for repair; text or unawaited for at"}
    Outcome:
      type: object
      properties:
        detail: {type: string, description: What was done}
        power: {type: string, enum: [radio, switch-off, reset, cut], description: How the device was switched}
        nssai: {$ref: "#/components/schemas/NSSAI"}
        status: {$ref: "#/components/schemas/Status"}
        reply: {$ref: "#/components/schemas/Reply"}
        error: {type: string, description: Absent on success}
        kind: {type: string, enum: [invalid, refused, unsupported, broken, held, lapsed, not-found, unauthorized, forbidden, busy]}
        "off": {type: boolean, description: With the kind broken; the device has to be switched on first}
        holder: {type: string, description: With the kind held}
    Status:
      type: object
      properties:
        maker: {type: string}
        model: {type: string}
        firmware: {type: string}
        imsi: {type: string}
        sim: {type: string, description: "ready, absent, busy, or the device's own words"}
        radio: {type: string, enum: ["on", "off"]}
        registration: {type: string, description: "not registered, home, searching, denied, roaming, unknown, or another state in words"}
        busy: {type: string, description: "The command that holds the port; the device has then not been asked"}
        imei: {type: string}
        signal: {type: string}
        findings:
          type: array
          description: Stored settings that may keep the device off the air
          items:
            type: object
            properties: {name: {type: string}, text: {type: string}, fix: {type: string}, blocks: {type: boolean}, repairable: {type: boolean}}
    Reply:
      type: object
      properties:
        final: {type: string, description: "The result code, such as OK"}
        lines: {$ref: "#/components/schemas/Texts"}
        urcs: {$ref: "#/components/schemas/Texts"}
        stale: {$ref: "#/components/schemas/Texts"}
    NSSAI:
      type: object
      description: An S-NSSAI is written 01 or 01.00000b; a rejected one has its cause appended, as in 01#3
      properties:
        default_configured: {$ref: "#/components/schemas/Texts"}
        rejected: {$ref: "#/components/schemas/Texts"}
        rejected_non_3gpp: {$ref: "#/components/schemas/Texts"}
        plmns: {type: [array, "null"], items: {$ref: "#/components/schemas/PLMNSlices"}}
        has_rejected: {type: boolean, description: "The device reported this list, even if as empty"}
        has_extended_rejected: {type: boolean}
        plmns_refused: {type: boolean, description: The device refused to list the configured and allowed NSSAI}
    PLMNSlices:
      type: object
      properties:
        plmn: {type: string}
        configured: {$ref: "#/components/schemas/Texts"}
        allowed: {$ref: "#/components/schemas/Texts"}
        allowed_non_3gpp: {$ref: "#/components/schemas/Texts"}
        has_configured: {type: boolean}
        has_allowed: {type: boolean}
    Texts: {type: [array, "null"], items: {type: string}}
    Event:
      type: object
      required: [id, time, device, kind, text]
      properties:
        id: {type: integer, description: Rises with every event of the agent}
        time: {type: string, format: date-time}
        device: {type: string}
        kind: {type: string, enum: [sent, received, note, lost]}
        text: {type: string}
