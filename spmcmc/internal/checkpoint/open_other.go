//go:build !windows

package checkpoint

import (
	"io/fs"
	"os"
)

func checkName(string) error { return nil }

func openToWrite(path string, permissions fs.FileMode) (*os.File, error) {
	return os.OpenFile(path, os.O_WRONLY|os.O_CREATE, permissions)
}

// whenFree need not wait here, since an open file can be read, renamed and replaced.
func whenFree(use func() error) error { return use() }
