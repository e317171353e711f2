package infile

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/hopset/hopset/internal/blob"
	"github.com/hopset/hopset/io/store"
)

// ErrStream marks a pipe or device. It can be read only once, so the caller must copy it to a file.
var ErrStream = errors.New("not a regular file")

const globCharacters = "*?["

// Find gives the files that a path, a glob or a folder stands for, sorted.
func Find(ctx context.Context, pattern string) ([]File, error) {
	find := findLocal
	scheme, _, ok := strings.Cut(pattern, "://")
	if ok && !strings.Contains(scheme, "/") {
		find = findRemote
	}
	files, err := find(ctx, pattern)
	if len(files) == 0 || err != nil {
		return nil, cmp.Or[error](err, notFound(pattern))
	}
	slices.SortFunc(files, func(a, b File) int { return cmp.Compare(a.Label, b.Label) })
	if err := checkTableFiles(ctx, files, len(files) == 1 && files[0].Label == pattern); err != nil {
		return nil, err
	}
	return files, nil
}

// notFound is the pattern that matched nothing.
type notFound string

func (pattern notFound) Error() string {
	if strings.ContainsAny(string(pattern), globCharacters) {
		return string(pattern) + ": no file matches"
	}
	return string(pattern) + ": no such file or folder"
}

func (notFound) Unwrap() error { return fs.ErrNotExist }

func findLocal(ctx context.Context, pattern string) ([]File, error) {
	if _, err := os.Stat(pattern); err == nil || !strings.ContainsAny(pattern, globCharacters) {
		return findLocalPath(ctx, pattern)
	}
	matches, err := filepath.Glob(pattern)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", pattern, err)
	}
	var files []File
	for _, match := range matches {
		if wildcardSkips(filepath.ToSlash(filepath.Clean(pattern)), filepath.ToSlash(match)) {
			continue
		}
		found, err := findLocalPath(ctx, match)
		if errors.Is(err, ErrStream) {
			return nil, fmt.Errorf("%s: a glob must match only regular files and folders", match)
		} else if err != nil {
			return nil, err
		}
		files = append(files, found...)
	}
	return files, nil
}

func findLocalPath(ctx context.Context, label string) ([]File, error) {
	stat, err := os.Stat(label)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, notFound(label)
	case err != nil:
		return nil, err
	case !stat.IsDir() && !stat.Mode().IsRegular(), isDescriptor(label):
		return nil, fmt.Errorf("%s: %w", label, ErrStream)
	}
	// Links are resolved first, because Abs would drop "link/.." without following the link.
	location, name := label, ""
	if !stat.IsDir() {
		location, name = filepath.Split(label)
	}
	location, err = filepath.EvalSymlinks(cmp.Or(location, "."))
	if err == nil {
		location, err = filepath.Abs(location)
	}
	if err != nil {
		return nil, err
	}
	folder, err := store.Open(ctx, location)
	if err != nil {
		return nil, err
	}
	if !stat.IsDir() {
		info, err := folder.Stat(ctx, name)
		return []File{newFile(location, label, info)}, err
	}
	if err := refuseLinks(location, label); err != nil {
		return nil, err
	}
	listed, err := folder.List(ctx, "")
	if err != nil {
		return nil, err
	}
	// A listing has no folders, and an empty _temporary marks unfinished work too.
	if _, err := os.Stat(filepath.Join(location, "_temporary")); err == nil {
		listed = append(listed, blob.Info{Name: "_temporary/"})
	}
	return dataFiles(ctx, location, label, listed)
}

// refuseLinks finds the links that a listing would pass over, and whose edges would be missed.
func refuseLinks(folder, label string) error {
	return fs.WalkDir(os.DirFS(folder), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.Type() != fs.ModeSymlink || slices.ContainsFunc(strings.Split(name, "/"), isAuxiliary) {
			return nil // The listing reports a folder that cannot be read.
		}
		if target, err := os.Stat(filepath.Join(folder, name)); err != nil {
			return fmt.Errorf("%s: the link leads nowhere", filepath.Join(label, name))
		} else if target.IsDir() {
			return fmt.Errorf("%s: a link to a folder is not followed; give a glob, such as '%s'", filepath.Join(label, name), filepath.Join(label, path.Dir(name), "*"))
		}
		return nil
	})
}

// isDescriptor reports a path that would be another file in another process, even if it is regular here.
func isDescriptor(name string) bool {
	return name == "/dev/stdin" || path.Dir(name) == "/dev/fd" || path.Dir(name) == "/proc/self/fd"
}

func findRemote(ctx context.Context, pattern string) ([]File, error) {
	scheme, rest, _ := strings.Cut(pattern, "://")
	bucket, key, _ := strings.Cut(rest, "/")
	root := scheme + "://" + bucket
	folder, err := store.Open(ctx, root)
	if err != nil {
		return nil, err
	}
	if key != "" && !strings.HasSuffix(key, "/") {
		info, err := folder.Stat(ctx, key)
		if err == nil {
			return []File{newFile(root, pattern, info)}, nil
		} else if !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
	}
	key = strings.TrimRight(key, "/")
	if files, err := findRemoteFolder(ctx, strings.TrimRight(pattern, "/")); files != nil || err != nil {
		return files, err
	}
	if !strings.ContainsAny(key, globCharacters) {
		return nil, nil
	}
	if _, err := path.Match(key, ""); err != nil {
		return nil, fmt.Errorf("%s: %w", pattern, err)
	}
	listed, err := blob.ListPrefix(ctx, folder, key[:strings.IndexAny(key, globCharacters+`\`)])
	if err != nil {
		return nil, err
	}
	return matchRemote(ctx, root, key, listed)
}

// matchRemote treats a bucket as a tree, in which a glob may match files and folders.
func matchRemote(ctx context.Context, root, glob string, listed []blob.Info) ([]File, error) {
	var files []File
	depth, lastFolder := strings.Count(glob, "/")+1, ""
	for _, info := range listed {
		steps := strings.Split(info.Name, "/")
		name := strings.Join(steps[:min(depth, len(steps))], "/")
		matched, _ := path.Match(glob, name)
		if !matched || wildcardSkips(glob, name) || strings.HasSuffix(info.Name, "/") {
			continue
		}
		if name == info.Name {
			files = append(files, newFile(root, root+"/"+name, info))
		} else if name != lastFolder {
			found, err := findRemoteFolder(ctx, root+"/"+name)
			if err != nil {
				return nil, err
			}
			files, lastFolder = append(files, found...), name
		}
	}
	return files, nil
}

func findRemoteFolder(ctx context.Context, location string) ([]File, error) {
	listed, err := list(ctx, location)
	if err != nil || len(listed) == 0 {
		return nil, err
	}
	return dataFiles(ctx, location, location, listed)
}

func list(ctx context.Context, location string) ([]blob.Info, error) {
	folder, err := store.Open(ctx, location)
	if err != nil {
		return nil, err
	}
	return folder.List(ctx, "")
}

// wildcardSkips reports whether a match has an auxiliary step that the glob does not spell out.
func wildcardSkips(glob, match string) bool {
	globSteps, steps := strings.Split(glob, "/"), strings.Split(match, "/")
	for i := 1; i <= min(len(globSteps), len(steps)); i++ {
		asked := globSteps[len(globSteps)-i]
		if isAuxiliary(steps[len(steps)-i]) && !isAuxiliary(asked) {
			return true
		}
	}
	return false
}

func newFile(folder, label string, info blob.Info) File {
	return File{Folder: folder, Name: info.Name, Label: label, Size: info.Size, Version: info.Version, Partition: partitionOf(label)}
}
