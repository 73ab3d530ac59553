package nas_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"go/ast"
	"go/constant"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/testenv"
)

var nasPath = reflect.TypeFor[nas.Type]().PkgPath()

// TestIENamesInGoExist checks each constant string that can reach a parameter named "field" of
// package nas, or is compared with a variable that can. It does not follow a name through
// fmt or strings. The specimen is checked with the module: it marks the lines that must fail.
func TestIENamesInGoExist(t *testing.T) {
	const specimen = "testdata/names/specimen.go"
	g := load(t, filepath.Join(testenv.Root(t), "..."), "./"+filepath.Dir(specimen))
	faults := g.faults()
	text, err := os.ReadFile(specimen)
	if err != nil {
		t.Fatal(err)
	}
	for i, line := range strings.Split(string(text), "\n") {
		at := fmt.Sprintf("internal/nas/%s:%d", specimen, i+1)
		if strings.HasSuffix(line, "// wrong") {
			if faults[at] == nil {
				t.Errorf("%s: the check misses this name", at)
			}
			delete(faults, at)
		}
	}
	for _, at := range slices.Sorted(maps.Keys(faults)) {
		t.Errorf("%s: %s", at, strings.Join(slices.Compact(slices.Sorted(slices.Values(faults[at]))), "; "))
	}
}

// A graph says where values come from, whatever the order of statements and whoever the caller.
// A node is an expression, a variable, a keys or a signature. A slice, map or pointer
// stands for its elements, and a struct's field is one variable for all values of the struct.
type graph struct {
	types.Info
	root     string
	fset     *token.FileSet
	from     map[any][]any
	calls    map[*ast.CallExpr][]ast.Expr // to the call, then the variables that take its later results
	names    map[ast.Expr]*ast.CallExpr   // the arguments that nas takes for names
	methods  map[string][]*types.Func     // by name
	compared map[[2]any]bool
}

// keys is the node for the keys of a map.
type keys struct{ of any }

type importFunc func(path string) (*types.Package, error)

func (f importFunc) Import(path string) (*types.Package, error) { return f(path) }

// load reads the source of nas and of the packages that depend on it, and export data for the rest.
func load(t *testing.T, patterns ...string) *graph {
	must := func(err error) {
		if t.Helper(); err != nil {
			t.Fatal(err)
		}
	}
	list := exec.CommandContext(t.Context(), testenv.Tool(t, "go"), append([]string{"list", "-export", "-deps", "-json=ImportPath,Dir,Export,GoFiles,Deps"}, patterns...)...)
	list.Stderr = t.Output()
	out, err := list.Output()
	must(err)
	g := &graph{root: testenv.Root(t), fset: token.NewFileSet(), from: map[any][]any{}, calls: map[*ast.CallExpr][]ast.Expr{}}
	g.names, g.methods, g.compared = map[ast.Expr]*ast.CallExpr{}, map[string][]*types.Func{}, map[[2]any]bool{}
	g.Types, g.Defs, g.Uses = map[ast.Expr]types.TypeAndValue{}, map[*ast.Ident]types.Object{}, map[*ast.Ident]types.Object{}
	exports, checked := map[string]string{}, map[string]*types.Package{}
	compiled := importer.ForCompiler(g.fset, "gc", func(path string) (io.ReadCloser, error) { return os.Open(exports[path]) })
	config := types.Config{Importer: importFunc(func(path string) (*types.Package, error) {
		if p := checked[path]; p != nil {
			return p, nil
		}
		return compiled.Import(path)
	})}
	for d := json.NewDecoder(bytes.NewReader(out)); d.More(); {
		var p struct {
			ImportPath, Dir, Export string
			GoFiles, Deps           []string
		}
		must(d.Decode(&p))
		if exports[p.ImportPath] = p.Export; p.ImportPath != nasPath && !slices.Contains(p.Deps, nasPath) {
			continue
		}
		_, err := os.ReadDir(p.Dir) // so that a new file voids the cached result of go test
		must(err)
		files := make([]*ast.File, len(p.GoFiles))
		for i, name := range p.GoFiles {
			files[i], err = parser.ParseFile(g.fset, filepath.Join(p.Dir, name), nil, parser.SkipObjectResolution)
			must(err)
		}
		checked[p.ImportPath], err = config.Check(p.ImportPath, g.fset, files, &g.Info)
		must(err)
		for _, f := range files {
			ast.PreorderStack(f, nil, g.visit)
		}
	}
	return g
}

// node gives one node for all the expressions that mean the same variable or function.
func (g *graph) node(x any) any {
	switch x := x.(type) {
	case *ast.Ident:
		switch o := g.ObjectOf(x).(type) {
		case *types.Var:
			return o.Origin()
		case *types.Func:
			return o.Origin()
		}
	case *ast.SelectorExpr:
		if g.Types[x].Value == nil {
			return g.node(x.Sel)
		}
	case *ast.FuncLit:
		return g.TypeOf(x)
	case *ast.ParenExpr, *ast.StarExpr, *ast.UnaryExpr, *ast.IndexExpr, *ast.IndexListExpr, *ast.SliceExpr, *ast.TypeAssertExpr:
		return g.node(reflect.ValueOf(x).Elem().FieldByName("X").Interface())
	case keys:
		return keys{g.node(x.of)}
	}
	return x
}

func (g *graph) flow(to, from any) {
	if to, from = g.node(to), g.node(from); !slices.Contains(g.from[to], from) {
		g.from[to] = append(g.from[to], from)
	}
}

func (g *graph) is(e ast.Expr, kind types.Type) bool {
	t := g.TypeOf(e)
	return t != nil && reflect.TypeOf(t.Underlying()) == reflect.TypeOf(kind)
}

func (g *graph) visit(n ast.Node, stack []ast.Node) bool {
	switch n := n.(type) {
	case *ast.AssignStmt:
		for i, value := range n.Rhs {
			if n.Tok != token.ADD_ASSIGN {
				g.assign(n.Lhs[i:len(n.Lhs)-len(n.Rhs)+i+1], value)
			}
		}
	case *ast.ValueSpec:
		for i, value := range n.Values {
			g.flow(n.Names[i], value)
		}
	case *ast.FuncDecl:
		g.methods[n.Name.Name] = append(g.methods[n.Name.Name], g.Defs[n.Name].(*types.Func))
	case *ast.RangeStmt:
		if g.is(n.X, &types.Map{}) {
			g.flow(n.Key, keys{n.X})
		} else if g.is(n.X, &types.Signature{}) {
			g.flow(n.Key, n.X)
		}
		g.flow(n.Value, n.X)
	case *ast.CompositeLit:
		t := g.TypeOf(n).Underlying()
		if p, ok := t.(*types.Pointer); ok {
			t = p.Elem().Underlying()
		}
		fields, isStruct := t.(*types.Struct)
		for i, e := range n.Elts {
			switch pair, keyed := e.(*ast.KeyValueExpr); {
			case isStruct && keyed:
				g.flow(pair.Key, pair.Value)
			case isStruct:
				g.flow(fields.Field(i).Origin(), e)
			case keyed:
				g.flow(keys{n}, pair.Key)
				g.flow(n, pair.Value)
			default:
				g.flow(n, e)
			}
		}
	case *ast.ReturnStmt:
		var f *types.Signature
		for _, outer := range stack {
			switch outer := outer.(type) {
			case *ast.FuncDecl:
				f = g.TypeOf(outer.Name).(*types.Signature)
			case *ast.FuncLit:
				f = g.TypeOf(outer).(*types.Signature)
			}
		}
		for i, e := range n.Results {
			g.flow(f.Results().At(i), e)
		}
	case *ast.CallExpr:
		g.calls[n] = append([]ast.Expr{n}, g.calls[n]...)
	case *ast.IndexExpr:
		if g.is(n.X, &types.Map{}) {
			g.compared[[2]any{keys{n.X}, n.Index}] = true
		}
	case *ast.BinaryExpr:
		if n.Op == token.EQL || n.Op == token.NEQ {
			g.compared[[2]any{n.X, n.Y}] = true
		}
	case *ast.CaseClause:
		if s, ok := stack[len(stack)-2].(*ast.SwitchStmt); ok && s.Tag != nil {
			for _, e := range n.List {
				g.compared[[2]any{s.Tag, e}] = true
			}
		}
	}
	return true
}

func (g *graph) assign(to []ast.Expr, value ast.Expr) {
	g.flow(to[0], value)
	if entry, ok := to[0].(*ast.IndexExpr); ok && g.is(entry.X, &types.Map{}) {
		g.flow(keys{entry.X}, entry.Index)
	}
	if call, ok := value.(*ast.CallExpr); ok {
		g.calls[call] = to[1:]
	}
}

// sources gives every node whose value can reach x, x among them.
func (g *graph) sources(x any) []any {
	var found []any
	seen := map[any]bool{}
	for todo := []any{g.node(x)}; len(todo) > 0; todo = todo[1:] {
		if x := todo[0]; !seen[x] {
			seen[x], found, todo = true, append(found, x), append(todo, g.from[x]...)
			if k, ok := x.(keys); ok {
				for _, m := range g.from[k.of] {
					if _, nested := m.(keys); !nested {
						todo = append(todo, keys{m})
					}
				}
			}
		}
	}
	return found
}

func signature(x any) (f *types.Signature, name string) {
	if declared, ok := x.(*types.Func); ok {
		return declared.Signature(), declared.FullName()
	}
	f, _ = x.(*types.Signature)
	return f, ""
}

func isNameParameter(x any) bool {
	p, ok := x.(*types.Var)
	return ok && p.Kind() == types.ParamVar && p.Name() == "field" && p.Pkg().Path() == nasPath
}

func (g *graph) pass(p *types.Var, call *ast.CallExpr, arg ast.Expr) {
	if isNameParameter(p) {
		g.names[arg] = call
	} else {
		g.flow(p, arg)
	}
}

// link joins the arguments and results of a call to each function that it may call.
func (g *graph) link(call *ast.CallExpr) {
	used, _ := g.TypeOf(call.Fun).Underlying().(*types.Signature)
	if g.Types[call.Fun].IsType() && !g.is(call, &types.Basic{}) || types.ExprString(call.Fun) == "append" {
		for _, arg := range call.Args {
			g.flow(call, arg)
		}
		return
	}
	for _, callee := range g.sources(call.Fun) {
		f, full := signature(callee)
		if m, ok := callee.(*types.Func); ok && f.Recv() != nil && types.IsInterface(f.Recv().Type()) {
			for _, impl := range g.methods[m.Name()] {
				if r := impl.Signature().Recv(); r != nil && types.Identical(impl.Type(), f) {
					g.flow(m, impl)
				}
			}
		}
		if f == nil || used == nil || f.Params().Len() != used.Params().Len() || f.Results().Len() != used.Results().Len() {
			continue
		}
		// What has a type parameter's type stays with its call, or must[T] would mix up all its callers.
		var generic []any
		for i, arg := range call.Args {
			i = min(i, f.Params().Len()-1)
			switch p := f.Params().At(i); {
			case full == "maps.Keys":
				generic = append(generic, keys{arg})
			case f.TypeParams() == nil || types.Identical(p.Type(), used.Params().At(i).Type()):
				g.pass(p, call, arg)
			default:
				generic = append(generic, arg)
				if each, _ := signature(g.node(arg)); each != nil && each.Params().Len() > 0 {
					g.pass(each.Params().At(0), call, call.Args[0])
				}
			}
		}
		if full == "slices.Contains" || full == "slices.Index" {
			g.compared[[2]any{call.Args[0], call.Args[1]}] = true
		}
		for i, to := range g.calls[call][:min(len(g.calls[call]), f.Results().Len())] {
			if r := f.Results().At(i); f.TypeParams() == nil || types.Identical(r.Type(), used.Results().At(i).Type()) {
				g.flow(to, r)
				continue
			}
			for _, arg := range generic {
				g.flow(to, arg)
			}
		}
	}
}

// texts gives the constant strings that can reach x, by where they stand, but not "", which
// means no name, nor a message's type. It works out sums of variables to the given depth.
func (g *graph) texts(x any, sums int) map[ast.Expr][]string {
	found := map[ast.Expr][]string{}
	for _, source := range g.sources(x) {
		e, _ := source.(ast.Expr)
		if v := g.Types[e].Value; v != nil && v.Kind() == constant.String && constant.StringVal(v) != "" {
			if g.Types[e].Type.String() != nasPath+".Type" {
				found[e] = []string{constant.StringVal(v)}
			}
		} else if sum, ok := e.(*ast.BinaryExpr); ok && sum.Op == token.ADD && sums > 0 {
			tails := distinct(g.texts(sum.Y, sums-1))
			for _, head := range distinct(g.texts(sum.X, sums-1)) {
				for _, tail := range tails {
					found[e] = append(found[e], head+tail)
				}
			}
		}
	}
	return found
}

func distinct(texts map[ast.Expr][]string) []string {
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(slices.Collect(maps.Values(texts))...))))
}

// evident gives the message type of x if only one is possible: x is a constant, what New, Set or
// Clone make of one, or, for some steps, a local variable with no other value.
func (g *graph) evident(x any, steps int) nas.Type {
	switch x := g.node(x).(type) {
	case *types.Var:
		if from := g.from[x]; x.Kind() == types.LocalVar && len(from) == 1 && steps > 0 {
			return g.evident(from[0], steps-1)
		}
	case *ast.CallExpr:
		if f, ok := g.node(x.Fun).(*types.Func); ok && slices.Contains([]string{"New", "Set", "Clone"}, f.Name()) && f.Pkg().Path() == nasPath {
			return g.subject(x, steps)
		}
	case ast.Expr:
		if c := g.Types[x]; c.Value != nil && c.Type.String() == nasPath+".Type" {
			return nas.Type(constant.StringVal(c.Value))
		}
	}
	return ""
}

// subject gives the evident type of the receiver of a call, or else of its first argument.
func (g *graph) subject(call *ast.CallExpr, steps int) nas.Type {
	if s, ok := call.Fun.(*ast.SelectorExpr); ok && g.Types[s.X].IsValue() {
		return g.evident(s.X, steps)
	} else if len(call.Args) == 0 {
		return ""
	}
	return g.evident(call.Args[0], steps)
}

// faults gives what is wrong, by file and line.
func (g *graph) faults() map[string][]string {
	for edges, before := 0, -1; edges != before; {
		for call := range g.calls {
			g.link(call)
		}
		before, edges = edges, 0
		for _, from := range g.from {
			edges += len(from)
		}
	}
	all := slices.Concat(nas.Types(nas.Uplink), nas.Types(nas.Downlink))
	faults := map[string][]string{}
	check := func(x any, t nas.Type) {
		for e, texts := range g.texts(x, 2) {
			p := g.fset.Position(e.Pos())
			at := fmt.Sprintf("%s:%d", filepath.ToSlash(strings.TrimPrefix(p.Filename, g.root)[1:]), p.Line)
			for _, name := range texts {
				if t != "" && !t.HasField(name) {
					faults[at] = append(faults[at], fmt.Sprintf("%s has no IE %q", t, name))
				} else if !slices.ContainsFunc(all, func(t nas.Type) bool { return t.HasField(name) }) {
					faults[at] = append(faults[at], fmt.Sprintf("no message has an IE %q", name))
				}
			}
		}
	}
	reaches := map[any]bool{}
	for arg, call := range g.names {
		if check(arg, ""); g.Types[arg].Value != nil { // a variable may be guarded by HasField
			check(arg, g.subject(call, 4))
		}
		// A source with no constant in it, such as the text of a YAML node, may hold other things too.
		reaches[g.node(arg)] = true
		for _, source := range g.sources(arg) {
			reaches[source] = reaches[source] || len(g.texts(source, 0)) > 0
		}
	}
	for pair := range g.compared {
		for i, x := range pair {
			if g.isName(g.node(x), reaches, 8) {
				check(pair[1-i], "")
			}
		}
	}
	return faults
}

// isName reports whether x reaches nas as a name, or gets all its values, within some steps, from
// what does. Those may be cut down to their IE, as in strings.Cut(name, ".").
func (g *graph) isName(x any, reaches map[any]bool, steps int) bool {
	if reaches[x] || isNameParameter(x) {
		return true
	}
	if _, isKeys := x.(keys); isKeys || steps == 0 {
		return false
	}
	from := g.from[x]
	if call, ok := x.(*ast.CallExpr); ok && types.ExprString(call.Fun) == "strings.Cut" && types.ExprString(call.Args[1]) == `"."` {
		from = []any{g.node(call.Args[0])}
	}
	return from != nil && !slices.ContainsFunc(from, func(y any) bool { return !g.isName(y, reaches, steps-1) })
}
