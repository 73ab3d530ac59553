package script

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/ss"
	"github.com/uebench/uebench/internal/testenv"
	"github.com/uebench/uebench/internal/yamlfile"
)

func TestTheReferencePagesAreCurrent(t *testing.T) {
	testenv.Generated(t, "case-reference.md", caseReference(t))
	testenv.Generated(t, "messages.md", messageReference())
}

type page struct{ testenv.Page }

func (p *page) words(heading, column string, words map[string]string) {
	p.Table(heading, column, "Meaning")
	for _, word := range names(words) {
		p.Row(code(word), words[word])
	}
}

func (p *page) keys(heading string, of reflect.Type) {
	p.Table(heading, "Key", "Meaning")
	for _, f := range yamlfile.Fields(of) {
		p.Row(code(f.Key), f.Doc)
	}
}

var code = testenv.Code

func caseReference(t *testing.T) string {
	var p page
	p.WriteString("# Case reference\n\nGenerated from the tables of the case language. [Writing a case](cases.md) explains it.\n")
	p.keys("Keys of a case", reflect.TypeFor[File]())
	p.keys("Keys of a procedure", reflect.TypeFor[ProcedureFile]())
	p.Table("Kinds of step", "Verb", "Further keys")
	p.Row("any, or none", code(commonKeys...))
	for _, verb := range names(verbs)[1:] {
		p.Row(code(verb), code(verbs[Verb(verb)].keys...))
	}
	p.keys("Keys of a step", reflect.TypeFor[Spec]())
	p.Table("Actions of `ue`", "Action", "Arguments")
	for _, action := range names(Actions) {
		p.Row(code(action), code(Actions[drivers.Action(action)]...))
	}
	p.keys("Keys of `reports`", reflect.TypeFor[Report]())
	p.words("Values of `radio`", "Value", RadioActions)
	p.words("Values of `ip`", "Value", IPActions)
	p.words("Values of `protection`", "Value", Protections)
	p.Table("Values of `variant`", "Message", "Variant", "Meaning")
	for _, message := range slices.Sorted(slices.Values(nas.Types(nas.Downlink))) {
		variants := ss.Variants(message)
		for _, name := range names(variants) {
			p.Row(string(message), code(name), variants[name])
		}
	}
	p.words("Capabilities, for `needs` and `if`", "Name", Capabilities)
	fmt.Fprintf(&p, "\n`needs` also takes `cell NAME`. The cells are %s; one that a step names is needed without saying.\n", code(CellRoles...))
	p.words("States, for `if`", "Name", States)
	p.words("Values that the SS supplies as `$name`", "Name", Variables)
	all, err := procedures()
	if err != nil {
		t.Fatal(err)
	}
	p.Table("Generic procedures", "Name", "Does", "Params", "Steps")
	for _, name := range names(all) {
		var params, labels []string
		for _, param := range names(all[name].Params) {
			params = append(params, param+": "+all[name].Params[param])
		}
		for _, step := range all[name].Steps.Items {
			if label := step.Get("step"); label != nil {
				labels = append(labels, label.Text)
			}
		}
		p.Row(code(name), all[name].Title, code(params...), strings.Join(labels, ", "))
	}
	return p.String()
}

func messageReference() string {
	var p page
	p.WriteString("# Messages and IEs\n\nGenerated from the tables of the NAS codec. A case names a message in any letter case, and may leave out\n" +
		"the bracket after one that both sides send. Mandatory IEs are bold. [Their values](#values) are at the end.\n")
	messages := slices.Concat(nas.Types(nas.Uplink), nas.Types(nas.Downlink))
	slices.Sort(messages)
	messages = slices.Compact(messages)
	forms := map[string][]string{}
	for i, family := range []string{"5GMM", "5GSM", "EMM", "ESM", "Test mode", "SMS"} {
		p.Table(family, "Message", "Clause", "Sent by", "IEs")
		for _, m := range messages {
			if m.Protocol() != []nas.Protocol{nas.MM, nas.SM, nas.EMM, nas.ESM, nas.Test, nas.SMS}[i] {
				continue
			}
			var ies []string
			for _, f := range m.Describe() {
				if form := formOf(f); !slices.Contains(forms[f.Name], form) {
					forms[f.Name] = append(forms[f.Name], form)
				}
				switch f.Presence {
				case "part":
				case "mandatory":
					ies = append(ies, "**"+code(f.Name)+"**")
				default:
					ies = append(ies, code(f.Name))
				}
			}
			sender := map[[2]bool]string{{true, true}: "both", {true, false}: "UE", {false, true}: "network"}[[2]bool{m.Sent(nas.Uplink), m.Sent(nas.Downlink)}]
			p.Row(string(m), m.Clause(), sender, strings.Join(ies, ", "))
		}
	}
	p.Table("Values", "IE or part", "Written as")
	for _, name := range names(forms) {
		p.Row(code(name), strings.Join(forms[name], "; in other messages, "))
	}
	return p.String()
}

func formOf(f nas.FieldInfo) string {
	const fewValues = 12 // causes have more, and go by their numbers
	if len(f.Values) == 0 || len(f.Values) > fewValues {
		return f.Form
	}
	var values []string
	for _, v := range f.Values {
		values = append(values, fmt.Sprintf("`%s` (%d)", v.Name, v.Number))
	}
	return strings.Join(values, ", ")
}
