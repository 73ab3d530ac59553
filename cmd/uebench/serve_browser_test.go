package main

import (
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/testenv"
	"github.com/uebench/uebench/internal/web"
)

// browserTab is a tab of headless Chromium. Any exception or breach of the security policy in it fails the test.
type browserTab struct {
	t   *testing.T
	ctx context.Context
}

func openBrowser(t *testing.T) browserTab {
	t.Helper()
	options := []chromedp.ExecAllocatorOption{
		chromedp.ExecPath(testenv.Tool(t, "chromium")), chromedp.Headless, chromedp.DisableGPU, chromedp.NoFirstRun,
		chromedp.WindowSize(1280, 900), chromedp.StartTimeout(2 * time.Minute),
	}
	for _, flag := range []string{"disable-quic", "disable-background-networking", "disable-component-update", "disable-sync", "disable-dev-shm-usage"} {
		options = append(options, chromedp.Flag(flag, true))
	}
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox)
	}
	ctx, giveUp := context.WithTimeout(context.Background(), 4*time.Minute)
	ctx, closeBrowser := chromedp.NewExecAllocator(ctx, options...)
	ctx, closeTab := chromedp.NewContext(ctx)
	messages, read := chromedp.Console(ctx), make(chan struct{})
	go func() {
		defer close(read)
		for m, err := range messages {
			if err != nil {
				return
			}
			if m.Type == chromedp.ConsoleException || strings.Contains(m.Text, "Error") || strings.Contains(m.Text, "Content Security Policy") {
				t.Errorf("the browser's console: %s", m.Text)
			}
		}
	}()
	t.Cleanup(func() {
		closeTab()
		closeBrowser()
		giveUp()
		<-read
	})
	return browserTab{t, ctx}
}

func (b browserTab) do(what string, steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	if err := chromedp.Do(b.ctx, steps...); err != nil {
		b.t.Fatalf("%s: %v", what, err)
	}
}

func (b browserTab) open(url string) {
	b.t.Helper()
	b.do("open "+url, chromedp.Navigate(url))
}

func (b browserTab) click(selector string) {
	b.t.Helper()
	b.do("click "+selector, chromedp.Click(chromedp.CSS(selector)))
}

// until waits for an expression to be true. It polls from outside, since the page's policy forbids eval.
func (b browserTab) until(expression string) {
	b.t.Helper()
	for limit := time.Now().Add(time.Minute); ; time.Sleep(20 * time.Millisecond) {
		ok, err := chromedp.Run(b.ctx, chromedp.Evaluate[bool]("Boolean("+expression+")"))
		if ok {
			return
		}
		if time.Now().After(limit) {
			page, _ := chromedp.Run(b.ctx, chromedp.Evaluate[string]("document.body.innerText"))
			b.t.Fatalf("never true: %s (%v). The page says:\n%.3000s", expression, err, page)
		}
	}
}

func (b browserTab) sees(selector, text string) {
	b.t.Helper()
	b.until(fmt.Sprintf("[...document.querySelectorAll(%q)].some(e => e.checkVisibility() && e.textContent.includes(%q))", selector, text))
}

func (b browserTab) confirm(question string) {
	b.t.Helper()
	b.sees("#prompt:has(#done:enabled) #question", question)
	b.click("#done")
}

func TestServeInABrowser(t *testing.T) {
	t.Parallel()
	url := startServe(t, "--sim-fault", "ignore-t3585", "--sim-prompt")
	b := openBrowser(t)
	b.open(url)
	b.click("#choose-none")
	b.until("document.querySelector('#start').disabled")
	b.do("search", chromedp.SendKeys(chromedp.CSS("#search"), "10.1.8.1"))
	b.sees("#choose-shown", "the 1 found")
	b.click("[id='case-10.1.8.1']")
	b.do("reload", chromedp.Reload())
	b.sees(".launch", "1 case on 1 device")
	b.click("#start")

	b.confirm("sim-1: Switch the device off")
	b.sees("#question", "sim-1: Switch the device on")
	b.do("reload", chromedp.Reload())
	b.sees("#now", "preamble")
	b.sees(".chart", "AT+CFUN")
	for tab, content := range map[string]string{"cases": ".launch a", "devices": "#command:disabled", "results": "#results-view"} {
		b.click("nav a[href='#" + tab + "']")
		b.sees(content, "")
		b.sees(".simulated-banner", "SIMULATED")
	}
	b.click("nav a[href='#run']")
	b.confirm("sim-1: Switch the device on")
	b.confirm("sim-1: Switch the device off")

	b.sees("#verdict", "fail")
	b.sees(".case .where b", "step 4")
	b.sees(".chart .outcome.fail", "T3585")
	b.click("nav a[href='#devices']")
	b.sees(".state", "001010123456063")
	b.sees("#send:enabled", "Send")
	b.do("type", chromedp.SendKeys(chromedp.CSS("#command"), "AT+CGSN\r"))
	b.sees(".screen [data-kind=sent]", "AT+CGSN")
}

// shoot stores a picture of the page at a wide and at a narrow width, if UEBENCH_TEST_SCREENSHOTS names a folder.
// At neither may the page be wider than its window.
func (b browserTab) shoot(name string) {
	b.t.Helper()
	for _, width := range []int64{390, 1280} {
		b.do("resize", chromedp.EmulateViewport(width, 900))
		b.until(fmt.Sprintf("innerWidth === %d && document.documentElement.scrollWidth <= innerWidth", width))
		if dir := os.Getenv("UEBENCH_TEST_SCREENSHOTS"); dir != "" {
			picture, err := chromedp.Run(b.ctx, chromedp.FullScreenshot(100))
			if err == nil {
				err = os.WriteFile(filepath.Join(dir, fmt.Sprintf("%s-%d.png", name, width)), picture, 0o666)
			}
			if err != nil {
				b.t.Fatal(err)
			}
		}
	}
}

func (b browserTab) types(keys string) {
	b.t.Helper()
	b.do("type "+keys, chromedp.SendKeys(chromedp.CSS("#line"), keys))
}

// enter types a line at the live prompt, and waits for an answer that holds the text.
func (b browserTab) enter(line, text string) {
	b.t.Helper()
	b.types(line + "\r")
	b.sees(".exchange:last-child > :not(.typed)", text)
}

func TestLiveInABrowser(t *testing.T) {
	t.Parallel()
	const markup = `<img src=x onerror=window.hit=1>`
	folder, downloads := t.TempDir(), t.TempDir()
	wrong := "id: wrong\ntitle: Wrong\npurposes: {1: None.}\nsteps:\n  - {step: 1, send: \"" + markup + "\"}\n"
	if err := os.WriteFile(filepath.Join(folder, "wrong.yaml"), []byte(wrong), 0o600); err != nil {
		t.Fatal(err)
	}
	b := openBrowser(t)
	b.open(startServe(t, "--cases", folder) + "/#live")
	b.click(".offer .open")
	b.enter("help", "expect")
	b.enter("ue: switch-on", "done")
	b.sees(".chart", "REGISTRATION COMPLETE")
	b.enter("send: "+markup, "unknown message")
	b.enter(`AT+CPIN="97531"`, "")
	b.sees("#do", "Send")
	b.enter("AT+CIMI", "001010123456063")

	b.do("reload", chromedp.Reload())
	b.sees(".exchange", "001010123456063")
	b.until("!JSON.stringify(sessionStorage).includes('97531')")
	b.types(kb.ArrowUp)
	b.until("document.querySelector('#line').value === 'AT+CIMI'")
	b.types(kb.ArrowDown + "send: IDENT\t")
	b.until("document.querySelector('#line').value.startsWith('send: IDENTITY REQUEST')")
	b.enter(", with: {identity-type: imei}", "IDENTITY REQUEST")
	b.enter("expect: IDENTITY RESPONSE", "pass")
	b.enter("state", "registered in 5GS")
	b.sees(".chart", "IDENTITY RESPONSE")
	b.types("send: PDU\t")
	b.sees("#candidates button", "PDU SESSION RELEASE COMMAND")
	b.shoot("live")
	b.until("!window.hit && !document.querySelector('[onerror]')")

	allow := browser.SetDownloadBehaviorParams{Behavior: browser.SetDownloadBehaviorBehaviorAllow, DownloadPath: downloads}
	if _, err := chromedp.Call(b.ctx, browser.SetDownloadBehavior, allow); err != nil {
		t.Fatal(err)
	}
	b.click("#save")
	saved := filepath.Join(downloads, "my-case.yaml")
	for limit := time.Now().Add(time.Minute); ; time.Sleep(20 * time.Millisecond) {
		if _, err := os.Stat(saved); err == nil {
			break
		} else if time.Now().After(limit) {
			t.Fatal(err)
		}
	}
	b.click("nav a[href='#devices']")
	b.sees("#hint", "Read-only while a live session holds the device")
	b.click("nav a[href='#live']")
	b.click("#end")
	b.sees("#live-start a.button", "Open the report")
	b.shoot("ended")

	b.click("nav a[href='#cases']")
	b.sees(".mistakes", "wrong.yaml:5:")
	b.sees(".mistakes", markup)
	b.click("#choose-none")
	b.do("add the saved case", chromedp.SetUploadFiles(chromedp.CSS("#pick-files"), []string{saved}))
	b.sees(".launch", "1 case on 1 device")
	b.shoot("cases")
	b.click("#start")
	b.sees(".entry", "my-case.yaml")
	b.sees("#verdict", "pass")
}

func TestServeKeepsADevicesNameAsText(t *testing.T) {
	t.Parallel()
	const name = `<script>window.hit=1</script>"><img src=x onerror=window.hit=1>`
	rack, err := bench.Simulated(1)
	if err != nil {
		t.Fatal(err)
	}
	rack.Devices[0].Name = name
	results := t.TempDir()
	console, err := web.New(web.Config{
		Bench: rack, Options: bench.Options{Simulation: &bench.Simulation{Faults: []string{"ignore-t3585"}}, OpenDevice: openAttended},
		Results: results, NewFolder: func(parent string) string { return filepath.Join(parent, "run") }, Log: io.Discard,
	})
	if err != nil {
		t.Fatal(err)
	}
	server := httptest.NewServer(console)
	t.Cleanup(server.Close)
	go console.Run(t.Context())

	b := openBrowser(t)
	asText := func(selector string) {
		t.Helper()
		b.sees(selector, name)
		b.until("!window.hit && !document.querySelector('body script, [onerror]')")
	}
	b.open(server.URL)
	asText(".unit")
	b.click("#choose-none")
	b.click("[id='case-10.1.8.1']")
	b.click("#start")
	asText("#question")
	for _, state := range []string{"off", "on", "off"} {
		b.confirm("Switch the device " + state)
	}
	b.sees("#verdict", "fail")
	asText(".case .facts")
	b.click("nav a[href='#devices']")
	asText("#devices-view h2")
	b.open(server.URL + "/results/run/report.html")
	asText(".setup dd")
	asText(".case .facts")

	junit, err := os.Open(filepath.Join(results, "run", "junit.xml"))
	if err != nil {
		t.Fatal(err)
	}
	defer junit.Close()
	named := false
	for decoder := xml.NewDecoder(junit); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			t.Fatal(err)
		}
		if start, ok := token.(xml.StartElement); ok {
			named = named || slices.ContainsFunc(start.Attr, func(a xml.Attr) bool { return strings.Contains(a.Value, name) })
			if start.Name.Local == "script" || start.Name.Local == "img" {
				t.Errorf("junit.xml has an element %s", start.Name.Local)
			}
		}
	}
	if !named {
		t.Error("junit.xml does not name the device")
	}
}
