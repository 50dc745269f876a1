package checkpoint

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"
	"time"
	"unicode/utf8"

	"golang.org/x/sys/windows"
)

// patience is how long a virus scanner, a backup or another run may hold a file.
const patience = 5 * time.Second

// checkName refuses a path in a legacy code page, which would silently name another file.
// Making such a path absolute has already turned its bad bytes into U+FFFD.
func checkName(path string) error {
	if strings.ContainsRune(path, utf8.RuneError) {
		return errors.New("its path is not UTF-8")
	}
	return nil
}

// openToWrite shuts out other writers. Unlike os.OpenFile, it lets the file be renamed while open.
func openToWrite(path string, _ fs.FileMode) (*os.File, error) {
	name, err := windows.UTF16PtrFromString(path)
	var handle windows.Handle
	if err == nil {
		err = whenFree(func() (err error) {
			handle, err = windows.CreateFile(name, windows.GENERIC_WRITE|windows.FILE_READ_ATTRIBUTES,
				windows.FILE_SHARE_READ|windows.FILE_SHARE_DELETE, nil, windows.OPEN_ALWAYS, windows.FILE_ATTRIBUTE_NORMAL, 0)
			return err
		})
	}
	if err != nil {
		return nil, &fs.PathError{Op: "open", Path: path, Err: err}
	}
	return os.NewFile(uintptr(handle), path), nil
}

// whenFree tries again while a file is in use. Replacing an open file is reported as access denied.
func whenFree(use func() error) error {
	deadline := time.Now().Add(patience)
	for {
		err := use()
		if !errors.Is(err, windows.ERROR_SHARING_VIOLATION) && !errors.Is(err, windows.ERROR_ACCESS_DENIED) {
			return err
		}
		if time.Now().After(deadline) {
			return fmt.Errorf("it is protected, or another program has it open: %w", err)
		}
		time.Sleep(5 * time.Millisecond)
	}
}
