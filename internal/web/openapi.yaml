openapi: 3.1.0
info:
  title: uebench serve
  version: "1"
  description: >-
    Opens live sessions and runs cases on one bench. Routes and keys only grow, so ignore keys that you do not know.
    Any request may also be answered with 401 (token), 403 (foreign Origin or Host), 413 (a body over 1 MiB)
    or 503 (too many connections), each with an Error.
servers:
  - url: http://127.0.0.1:7401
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
          description: The bench, with its devices in the order of the bench file
          content: {application/json: {schema: {$ref: "#/components/schemas/Bench"}}}
  /v1/cases:
    get:
      operationId: listCases
      summary: List built-in cases
      parameters:
        - {name: edition, in: query, schema: {$ref: "#/components/schemas/Edition"}}
        - name: name
          in: query
          description: An id, a prefix of ids or "all", with an optional @edition. Without a name, all cases are listed.
          schema: {type: array, items: {type: string}}
      responses:
        "200":
          description: The cases
          content: {application/json: {schema: {type: array, items: {$ref: "#/components/schemas/ListedCase"}}}}
        "400": {$ref: "#/components/responses/Invalid"}
  /v1/sessions:
    get:
      operationId: listSessions
      summary: List the open sessions
      responses:
        "200":
          description: The sessions, the oldest first
          content: {application/json: {schema: {type: array, items: {$ref: "#/components/schemas/Session"}}}}
    post:
      operationId: openSession
      summary: Open a live session
      description: It is answered once the device is switched off and ready for a line.
      requestBody:
        content: {application/json: {schema: {$ref: "#/components/schemas/SessionRequest"}}}
      responses:
        "201":
          description: The session
          headers: {Location: {schema: {type: string}, description: The path of the session}}
          content: {application/json: {schema: {$ref: "#/components/schemas/Session"}}}
        "400": {$ref: "#/components/responses/Invalid"}
        "404": {$ref: "#/components/responses/NotFound"}
        "409": {$ref: "#/components/responses/Busy"}
        "500": {$ref: "#/components/responses/Broken"}
  /v1/sessions/{id}:
    parameters: [{$ref: "#/components/parameters/Session"}]
    get:
      operationId: showSession
      summary: Show what the network knows of the UE
      description: It waits for a line that is under way.
      responses:
        "200":
          description: The session, with its state
          content: {application/json: {schema: {$ref: "#/components/schemas/Session"}}}
        "404": {$ref: "#/components/responses/NotFound"}
        "500": {$ref: "#/components/responses/Broken"}
    delete:
      operationId: endSession
      summary: End a session
      description: >-
        It interrupts a line that is under way, and is answered once the device is clean and free.
        It also gives the outcome of the last 64 sessions that have ended, however they did.
      responses:
        "200": {$ref: "#/components/responses/Outcome"}
        "404": {$ref: "#/components/responses/NotFound"}
        "500": {$ref: "#/components/responses/Broken"}
  /v1/sessions/{id}/steps:
    parameters: [{$ref: "#/components/parameters/Session"}]
    post:
      operationId: doLine
      summary: Perform a line
      description: Lines are performed one at a time. Closing the connection interrupts the line. A wrong line changes nothing.
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/Line"}}}
      responses:
        "200":
          description: What the line came to, whatever its verdict
          content: {application/json: {schema: {$ref: "#/components/schemas/Reply"}}}
        "400": {$ref: "#/components/responses/Invalid"}
        "404": {$ref: "#/components/responses/NotFound"}
        "500": {$ref: "#/components/responses/Broken"}
  /v1/sessions/{id}/events:
    parameters: [{$ref: "#/components/parameters/Session"}]
    get:
      operationId: streamEvents
      summary: Follow the events of a session
      description: The session's lease does not run while a stream is open. The stream ends after the session's run-end event.
      parameters:
        - name: Last-Event-ID
          in: header
          description: The id of the last event that was read. Without it, the stream starts at the oldest event that is kept.
          schema: {type: integer, minimum: 0}
      responses:
        "200":
          description: >-
            Server-sent events. Each has an id, which counts from 1, and as its data one Event. The last 2 MiB of events
            are kept; for a reader that falls further behind, the ids skip. Lines that start with a colon are comments.
          content: {text/event-stream: {}}
        "400": {$ref: "#/components/responses/Invalid"}
        "404": {$ref: "#/components/responses/NotFound"}
  /v1/sessions/{id}/case:
    parameters: [{$ref: "#/components/parameters/Session"}]
    get:
      operationId: saveCase
      summary: Give the steps so far as a case file
      parameters:
        - {name: id, in: query, description: The id of the case, schema: {type: string, default: my-case}}
      responses:
        "200": {description: The case file, content: {application/yaml: {}}}
        "400": {$ref: "#/components/responses/Invalid"}
        "404": {$ref: "#/components/responses/NotFound"}
        "500": {$ref: "#/components/responses/Broken"}
  /v1/complete:
    post:
      operationId: complete
      summary: Complete the last word of a line
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/Line"}}}
      responses:
        "200":
          description: The candidates
          content: {application/json: {schema: {$ref: "#/components/schemas/Completion"}}}
        "400": {$ref: "#/components/responses/Invalid"}
  /v1/runs:
    post:
      operationId: run
      summary: Run a case on one device
      description: It is answered when the run has ended. Closing the connection stops the run, and the postamble still runs.
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/RunRequest"}}}
      responses:
        "200": {$ref: "#/components/responses/Outcome"}
        "400": {$ref: "#/components/responses/Invalid"}
        "404": {$ref: "#/components/responses/NotFound"}
        "409": {$ref: "#/components/responses/Busy"}
        "500": {$ref: "#/components/responses/Broken"}
  /results/{run}/{file}:
    parameters:
      - {name: run, in: path, required: true, schema: {type: string}, description: The folder of an Outcome}
      - {name: file, in: path, required: true, schema: {type: string}, description: "One of its files, or all.zip for them all"}
    get:
      operationId: getResult
      summary: Download a file of a run or session
      responses:
        "200": {description: The file, content: {text/html: {}, application/octet-stream: {}}}
        "404": {$ref: "#/components/responses/NotFound"}
components:
  securitySchemes:
    token: {type: http, scheme: bearer}
  parameters:
    Session: {name: id, in: path, required: true, schema: {type: string}, description: The id of the session}
  responses:
    Outcome:
      description: How it has ended, whatever its verdict
      content: {application/json: {schema: {$ref: "#/components/schemas/Outcome"}}}
    Invalid:
      description: The request is wrong, and nothing reached the device (kind invalid)
      content: {application/json: {schema: {$ref: "#/components/schemas/Error"}}}
    NotFound:
      description: There is no such device, file or session, or the session has ended (kind not-found)
      content: {application/json: {schema: {$ref: "#/components/schemas/Error"}}}
    Busy:
      description: The device is in use, or the server is closing (kind busy)
      content: {application/json: {schema: {$ref: "#/components/schemas/Error"}}}
    Broken:
      description: The bench is down, or the results cannot be stored (kind broken)
      content: {application/json: {schema: {$ref: "#/components/schemas/Error"}}}
  schemas:
    Error:
      type: object
      required: [error, kind]
      properties:
        error: {type: string, description: "The cause and the fix. The mistakes of a source have a line each."}
        kind: {enum: [invalid, unauthorized, forbidden, not-found, busy, broken]}
    Edition: {type: string, examples: [draft, v18], description: "An edition of TS 38.523-1. In a request, the bench's unless given."}
    Verdict: {enum: [pass, fail, inconclusive, error, not applicable, not run, done, skipped]}
    Wait: {type: number, minimum: 0, maximum: 86400, default: 0, description: The seconds to wait for a device that is in use or being cleaned}
    Bench:
      type: object
      required: [simulated, edition, devices]
      properties:
        simulated: {type: boolean}
        edition: {$ref: "#/components/schemas/Edition"}
        devices: {type: array, items: {$ref: "#/components/schemas/Device"}}
    Device:
      type: object
      required: [name, free]
      properties:
        name: {type: string}
        free: {type: boolean, description: No run or session holds it}
        holder: {type: string, description: "What holds it, in words"}
    ListedCase:
      type: object
      required: [id, edition, title, seconds]
      properties:
        id: {type: string}
        edition: {$ref: "#/components/schemas/Edition"}
        title: {type: string}
        seconds: {type: number, description: About how long it takes when it passes}
    SessionRequest:
      type: object
      additionalProperties: false
      properties:
        device: {type: string, description: Any that is free unless given}
        lease:
          type: number
          minimum: 0.1
          maximum: 86400
          default: 15
          description: The session ends by itself after so many seconds with no request and no open event stream
        wait: {$ref: "#/components/schemas/Wait"}
    Session:
      type: object
      required: [id, device, lease]
      properties:
        id: {type: string}
        device: {type: string}
        lease: {type: number}
        state: {$ref: "#/components/schemas/State"}
    Line:
      type: object
      additionalProperties: false
      required: [line]
      properties:
        line:
          type: string
          description: 'A step of the case language without its braces, a list of steps in [ ], an AT command, "state" or "help".'
          examples: ["send: IDENTITY REQUEST, with: {identity-type: imei}", AT+CIMI]
    Completion:
      type: object
      required: [start, words]
      properties:
        start: {type: integer, description: "Each word replaces the line from this offset on, which counts bytes of UTF-8"}
        words: {type: array, items: {type: string}}
    Reply:
      type: object
      required: [verdict, steps, findings]
      properties:
        verdict: {$ref: "#/components/schemas/Verdict", description: "pass if the line had a check and it held, and done if it had none"}
        reason: {type: string}
        steps: {type: array, items: {$ref: "#/components/schemas/Step"}}
        message: {$ref: "#/components/schemas/Message"}
        lines: {type: array, items: {type: string}, description: The device's reply to an AT command}
        final: {type: string, description: "The result code of that reply, such as OK"}
        findings: {type: array, items: {$ref: "#/components/schemas/Finding"}, description: Breaches of standing rules since the last reply}
        text: {type: string, description: Of help and state}
    Message:
      type: object
      description: The last NAS message that the line took or sent
      required: [name, fields, hex]
      properties:
        name: {type: string}
        fields: {type: object, additionalProperties: {type: string}, description: "By IE or IE.part, as a case writes them"}
        hex: {type: string, description: The plain message}
    Step:
      type: object
      required: [step, phase, at, text, detail]
      properties:
        step: {type: string, description: The label}
        part: {type: string, description: The label within a procedure}
        phase: {enum: [preamble, body, postamble]}
        at: {type: number, description: Seconds from the start}
        verdict: {$ref: "#/components/schemas/Verdict"}
        tp: {type: array, items: {type: integer}, description: The purposes that it decides}
        text: {type: string, description: What it does}
        detail: {type: string, description: What happened}
        expected: {type: string}
        received: {type: string}
        note: {type: string}
    Finding:
      type: object
      required: [rule, clause, at, text, waived]
      properties:
        rule: {type: string}
        clause: {type: string}
        at: {type: number}
        text: {type: string}
        waived: {type: boolean, description: It changes no verdict}
    Event:
      type: object
      description: A line of events.jsonl
      required: [time, kind]
      properties:
        time: {type: string, format: date-time, description: On the bench's clock}
        kind: {type: string, examples: [run-start, case-start, step-start, step, nas, ngap, at, note, finding, case-end, run-end]}
        device: {type: string, description: Absent if it concerns the whole bench}
        uplink: {type: boolean}
        text: {type: string}
        seconds: {type: number}
        bytes: {type: string, description: In hexadecimal}
        run: {type: object, description: As the run in results.json}
        case: {type: object, description: As a case in results.json}
        step: {$ref: "#/components/schemas/Step"}
        finding: {$ref: "#/components/schemas/Finding"}
    RunRequest:
      type: object
      additionalProperties: false
      oneOf: [{required: [case]}, {required: [source]}]
      properties:
        case: {type: string, description: "The id of a built-in case, or a prefix of ids, with an optional @edition. Never a path."}
        source: {type: string, description: The text of a case file. It can refer to no other file.}
        name: {type: string, default: source, description: What errors and results call the source}
        edition: {$ref: "#/components/schemas/Edition"}
        device: {type: string, description: Any that is free unless given}
        wait: {$ref: "#/components/schemas/Wait"}
    Outcome:
      type: object
      required: [verdict, reason, cases, folder, files]
      properties:
        verdict: {$ref: "#/components/schemas/Verdict"}
        reason: {type: string, description: "Why, or empty"}
        cases:
          type: array
          description: As in results.json
          items:
            type: object
            required: [id, device, verdict, steps]
            properties:
              id: {type: string}
              device: {type: string}
              verdict: {$ref: "#/components/schemas/Verdict"}
              steps: {type: array, items: {$ref: "#/components/schemas/Step"}}
        folder: {type: string, description: Its name in the server's results folder}
        files: {type: object, additionalProperties: {type: string}, description: "The path at which to get each file, by its name"}
    State:
      type: object
      description: What the network knows of the UE
      required: [device, switched_off, imsi, registered, connected, sessions, holding, waiting]
      properties:
        device: {type: string}
        switched_off: {type: boolean}
        imsi: {type: string}
        registered: {type: boolean}
        connected: {type: boolean}
        system: {enum: [5GS, EPS], description: Absent until the UE has come}
        guti: {type: string}
        tai: {type: string}
        tai_list: {type: string}
        allowed_nssai: {type: string}
        security:
          type: object
          description: The NAS security context. The counts are those of the next messages.
          properties:
            ksi: {type: integer}
            ciphering: {type: integer}
            integrity: {type: integer}
            uplink_count: {type: integer}
            downlink_count: {type: integer}
        sessions:
          type: array
          description: The PDU sessions or PDN connections
          items:
            type: object
            properties:
              id: {type: integer}
              dnn: {type: string}
              s_nssai: {type: string}
              address: {type: string}
              bearer: {type: boolean}
        holding: {type: array, items: {type: string}, description: The kinds of message that are held}
        waiting: {type: array, items: {type: string}, description: The held messages that have had no answer}
