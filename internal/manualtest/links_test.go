package manualtest

import (
	"os"
	"path"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

var (
	link        = regexp.MustCompile(`\]\(([^)\s]+)\)`)
	heading     = regexp.MustCompile(`^#+ (.*)`)
	punctuation = regexp.MustCompile(`[^\pL\pN _-]`)
)

// hasAnchor names the headings as GitHub does.
func (p page) hasAnchor(anchor string) bool {
	for _, line := range p.prose {
		match := heading.FindStringSubmatch(line)
		if match == nil {
			continue
		}
		title := punctuation.ReplaceAllString(strings.ToLower(match[1]), "")
		if strings.ReplaceAll(title, " ", "-") == anchor {
			return true
		}
	}
	return false
}

// links gives those that stay in the repository, each as a path from its root and perhaps an anchor.
func (p page) links() (targets []string) {
	for _, match := range link.FindAllStringSubmatch(strings.Join(p.prose, "\n"), -1) {
		switch target := match[1]; {
		case strings.HasPrefix(target, "#"):
			targets = append(targets, p.name+target)
		case !strings.Contains(target, "://"):
			targets = append(targets, path.Join(path.Dir(p.name), target))
		}
	}
	return targets
}

func TestLinksResolve(t *testing.T) {
	for _, p := range readManual(t) {
		for _, target := range p.links() {
			file, anchor, hasAnchor := strings.Cut(target, "#")
			if _, err := os.Stat(filepath.Join(root, file)); err != nil {
				t.Errorf("%s links to %s, which does not exist", p.name, file)
			} else if hasAnchor && !readPage(t, file).hasAnchor(anchor) {
				t.Errorf("%s links to %s, but that page has no such heading", p.name, target)
			}
		}
	}
}

func TestTheREADMELinksToEveryPage(t *testing.T) {
	linked := map[string]bool{}
	for _, target := range readPage(t, "README.md").links() {
		file, _, _ := strings.Cut(target, "#")
		linked[file] = true
	}
	for _, p := range readManual(t) {
		if strings.HasPrefix(p.name, "docs/") && !linked[p.name] {
			t.Errorf("the README does not link to %s", p.name)
		}
	}
}
