package web

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"go.yaml.in/yaml/v3"

	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/live"
)

var description = sync.OnceValue(func() (all object) {
	if err := yaml.Unmarshal(openAPI, &all); err != nil {
		panic(err)
	}
	return all
})

// described returns the part of openapi.yaml at a reference, or nil.
func described(ref string) object {
	part := description()
	for _, key := range strings.Split(ref, "/")[1:] {
		part, _ = part[strings.ReplaceAll(key, "~1", "/")].(object)
	}
	return part
}

// schemas compiles those of openapi.yaml, each once.
var schemas struct {
	sync.Mutex
	*jsonschema.Compiler
}

func checkSchema(t testing.TB, ref string, data []byte) {
	t.Helper()
	schemas.Lock()
	defer schemas.Unlock()
	if schemas.Compiler == nil {
		text, _ := json.Marshal(description())
		document, _ := jsonschema.UnmarshalJSON(bytes.NewReader(text))
		schemas.Compiler = jsonschema.NewCompiler()
		if err := schemas.AddResource("urn:openapi", document); err != nil {
			t.Fatal(err)
		}
	}
	schema, err := schemas.Compile("urn:openapi" + ref)
	if err != nil {
		t.Fatal(err)
	}
	value, err := jsonschema.UnmarshalJSON(bytes.NewReader(data))
	if err == nil {
		err = schema.Validate(value)
	}
	if err != nil {
		t.Errorf("%.500s\nis not as openapi.yaml says: %v", data, err)
	}
}

// checkAnswer demands that the status, the type and the body of an answer are described for its route.
func checkAnswer(t testing.TB, pattern string, response *http.Response, body []byte) {
	t.Helper()
	method, path, _ := strings.Cut(pattern, " ")
	ref := fmt.Sprintf("#/paths/%s/%s/responses/%d", strings.ReplaceAll(path, "/", "~1"), strings.ToLower(method), response.StatusCode)
	if shared, ok := described(ref)["$ref"].(string); ok {
		ref = shared
	}
	kind, _, _ := strings.Cut(response.Header.Get("Content-Type"), ";")
	if ref += "/content/" + strings.ReplaceAll(kind, "/", "~1"); described(ref) == nil {
		t.Errorf("openapi.yaml lacks %d with %s for %s", response.StatusCode, kind, pattern)
	} else if kind == "application/json" {
		checkSchema(t, ref+"/schema", body)
	}
}

func TestOpenAPIHasTheRoutes(t *testing.T) {
	var listed []string
	for path, item := range described("#/paths") {
		for method := range item.(object) {
			if method != "parameters" {
				listed = append(listed, strings.ToUpper(method)+" "+path)
			}
		}
	}
	slices.Sort(listed)
	if routes := slices.Sorted(maps.Keys(new(Server).apiRoutes())); !slices.Equal(listed, routes) {
		t.Errorf("described: %q\nserved:    %q", listed, routes)
	}
	for _, rest := range strings.Split(string(openAPI), `$ref: "`)[1:] {
		if ref, _, _ := strings.Cut(rest, `"`); described(ref) == nil {
			t.Errorf("%s is not defined", ref)
		}
	}
}

func TestOpenAPIHasTheFields(t *testing.T) {
	for name, value := range map[string]any{
		"Bench": benchBody{}, "ListedCase": caseBody{}, "SessionRequest": sessionRequest{}, "Session": sessionBody{}, "Line": lineRequest{},
		"Completion": completionBody{}, "Reply": live.Reply{}, "Event": event.Event{}, "RunRequest": runRequest{}, "Outcome": outcomeBody{},
	} {
		checkFields(t, name, described("#/components/schemas/"+name), reflect.TypeOf(value))
	}
}

// checkFields compares the keys of a schema with those of a type, and so on inwards.
func checkFields(t *testing.T, place string, schema object, of reflect.Type) {
	if ref, ok := schema["$ref"].(string); ok {
		schema = described(ref)
	}
	switch {
	case of.Kind() == reflect.Pointer:
		checkFields(t, place, schema, of.Elem())
	case of.Kind() == reflect.Slice && schema["items"] != nil:
		checkFields(t, place, schema["items"].(object), of.Elem())
	case of.Kind() == reflect.Struct && schema["type"] == "object" && of != reflect.TypeFor[event.Run]() && of != reflect.TypeFor[event.Case]():
		properties, _ := schema["properties"].(object)
		var keys []string
		for _, f := range reflect.VisibleFields(of) {
			if key, _, _ := strings.Cut(f.Tag.Get("json"), ","); key != "" && key != "-" {
				keys = append(keys, key)
				inner, _ := properties[key].(object)
				checkFields(t, place+"."+key, inner, f.Type)
			}
		}
		slices.Sort(keys)
		if listed := slices.Sorted(maps.Keys(properties)); !slices.Equal(listed, keys) {
			t.Errorf("%s: described %q, sent %q", place, listed, keys)
		}
	}
}
