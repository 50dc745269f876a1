package manual

import (
	"fmt"
	"path"
	"regexp"
	"strings"
	"testing"
)

var (
	link        = regexp.MustCompile(`\]\(([^)\s]*)[^)]*\)|(?:src|href)="([^"]*)"|(?m)^\[[^\]]+\]: +(\S+)`)
	mention     = regexp.MustCompile(`\b(?:docs/[\w/-]+\.(?:md|png)|README\.md)(?:#[\w-]+)?`)
	inlineCode  = regexp.MustCompile("`[^`\n]*`")
	heading     = regexp.MustCompile(`(?m)^#+ +(.*)$`)
	notInAnchor = regexp.MustCompile(`\]\([^)]*\)|[^\pL\pN _-]`)
)

// anchors returns those that GitHub gives a page's headings.
func anchors(page string) map[string]bool {
	prose, _ := split(page)
	found := map[string]bool{}
	for _, title := range heading.FindAllStringSubmatch(prose, -1) {
		stem := strings.ReplaceAll(notInAnchor.ReplaceAllString(strings.ToLower(title[1]), ""), " ", "-")
		anchor := stem
		for repeat := 1; found[anchor]; repeat++ {
			anchor = fmt.Sprint(stem, "-", repeat)
		}
		found[anchor] = true
	}
	return found
}

// targets returns what a file refers to, as paths from the root: a page's links, and any file's mentions of the manual.
func targets(name, text string) (paths []string) {
	if path.Ext(name) != ".md" {
		return mention.FindAllString(text, -1)
	}
	prose, _ := split(text)
	for _, match := range link.FindAllStringSubmatch(inlineCode.ReplaceAllString(prose, ""), -1) {
		switch target := strings.Join(match[1:], ""); {
		case strings.Contains(target, "://"):
		case strings.HasPrefix(target, "#"):
			paths = append(paths, name+target)
		default:
			paths = append(paths, path.Join(path.Dir(name), target))
		}
	}
	return paths
}

func brokenLinks(files tree) (broken []string) {
	for name, text := range files {
		for _, target := range targets(name, text) {
			file, anchor, anchored := strings.Cut(target, "#")
			page, exists := files[file]
			if !exists || anchored && !anchors(page)[anchor] {
				broken = append(broken, name+": "+target)
			}
		}
	}
	return broken
}

func TestNoLinkIsBroken(t *testing.T) {
	files := readTree(t)
	if len(targets("README.md", files["README.md"])) == 0 {
		t.Fatal("the README's links were not found")
	}
	delete(files, "tests/manual/links_test.go") // whose broken links are meant
	delete(files, "tests/manual/blocks_test.go")
	expectFaults(t, brokenLinks(files))
}

func TestBrokenLinksAreFound(t *testing.T) {
	files := tree{
		"README.md": "[a](docs/a.md#c-and-c) [gone](docs/b.md) <img src=\"docs/img/b.png\"> [far](https://example.org/b.md) `x[0](b)`\n[b]: docs/c.md\n",
		"docs/a.md": "## C and C++\n## The paper's\n## The paper's\n```sh\n# comment\n```\n" +
			"[up](../README.md) [own](#the-papers-1) [not a heading](#comment) [split\nover lines](a.md#c) ![picture](img/a.png)\n",
		"docs/img/a.png": "",
		"help.Rd":        "See docs/a.md#the-papers, docs/a.md#paper and docs/d.md.",
	}
	expectFaults(t, brokenLinks(files), "README.md: docs/b.md", "README.md: docs/img/b.png", "README.md: docs/c.md",
		"docs/a.md: docs/a.md#comment", "docs/a.md: docs/a.md#c", "help.Rd: docs/a.md#paper", "help.Rd: docs/d.md")
}
