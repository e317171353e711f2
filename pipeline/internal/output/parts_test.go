package output

import (
	"fmt"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/hopset/hopset/internal/blob"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/io/store"
)

func TestPartsAreFetchedTogetherAndDeliveredInOrder(t *testing.T) {
	const location, roundTrip = "mem://parts", 100 * time.Millisecond
	synctest.Test(t, func(t *testing.T) {
		check := func(err error) {
			if err != nil {
				t.Fatal(err)
			}
		}
		scratch, err := store.Open(t.Context(), location)
		check(err)
		// A part takes three calls, and large ones leave room for few at a time.
		for size, want := range map[int64]int{100: 3 * 256 / partsAhead, partBytesAhead / 2: 3 * 256 / 2} {
			var parts []part
			for i := range 256 {
				parts = append(parts, part{Name: fmt.Sprint(i), Bytes: size})
				check(bsp.WriteScratch(t.Context(), scratch, fmt.Sprint(i), []byte{byte(i)}))
			}
			var got []byte
			started := time.Now()
			restore := blob.Intercept(location, func(_, _ string) error {
				time.Sleep(roundTrip)
				return nil
			})
			check(takeParts(t.Context(), scratch, parts, func(data []byte) error {
				got = append(got, data...)
				return nil
			}))
			restore()
			trips := int(time.Since(started) / roundTrip) // on the test's own clock
			left, err := scratch.List(t.Context(), "")
			check(err)
			if len(got) != 256 || !slices.IsSorted(got) || trips != want || len(left) > 0 {
				t.Errorf("parts of %d bytes: %d in %d round trips", size, len(got), trips)
			}
		}
	})
}
