package load

// With --names, the input has numbers, and a table says what they stand for. The two are joined in buckets:
//
//  1. Segments send their numbers to buckets by hash, as they otherwise send names. The table's rows go there too.
//  2. A bucket finds the row of each number, and keeps that. It deals its names out as if it were a segment.
//  3. The names are numbered as usual. In Translate a bucket learns its names' numbers, and passes them on.
//
// So a name crosses two shuffles, however many edges it has, and each name of the table becomes a vertex.

import (
	"bytes"
	"context"

	"github.com/hopset/hopset/internal/base/wire"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/names"
)

func init() { bsp.Register(joinNames{}, checkNames{}) }

const (
	rowsChannel    bsp.Channel = "load/rows"    // a number and its name
	unnamedChannel bsp.Channel = "load/unnamed" // a segment's numbers in one bucket, in the form of namesChannel
	joinedChannel  bsp.Channel = "load/joined"  // a segment, and the place among the bucket's names of each of those numbers
	askedChannel   bsp.Channel = "load/asked"   // a number in a removal, and the bucket of that edge
	toldChannel    bsp.Channel = "load/told"    // that number and its name
	checkedChannel bsp.Channel = "load/checked" // names that are not to become vertices, in the form of namesChannel
)

// join finds the names of some numbers among some rows. All rows must come before the first question.
type join struct {
	// numbers has those of the rows, and then those that were asked for.
	numbers *names.Dictionary
	names   names.List
}

func (j *join) addRow(number, name []byte) {
	j.numbers.Add(number)
	j.names.Append(name)
}

func (j *join) ask(number []byte) { j.numbers.Add(number) }

// finish gives the names without repeated rows, and the place there of each number that was asked for.
func (j *join) finish() (named names.List, places []uint32, fault *tableFault) {
	numbers, places := j.numbers.Finish()
	for row, place := range places[:j.names.Len()] {
		if int(place) == named.Len() {
			named.Append(j.names.At(row))
		} else if !bytes.Equal(named.At(int(place)), j.names.At(row)) {
			return named, nil, &tableFault{Kind: twoNames, Text: string(numbers.At(int(place)))}
		}
	}
	for place := named.Len(); place < numbers.Len(); place++ {
		if fault == nil || compareNumbers(string(numbers.At(place)), fault.Text) < 0 {
			fault = &tableFault{Kind: noName, Text: string(numbers.At(place)), Count: numbers.Len() - named.Len()}
		}
	}
	return named, places[j.names.Len():], fault
}

// joinNames is the second step above.
type joinNames struct {
	Buckets int
	// To takes the names. It is checkedChannel in an update that only removes, and otherwise namesChannel.
	To bsp.Channel
}

func (step joinNames) Run(ctx context.Context, r *bsp.Rank) error {
	j := join{numbers: names.NewDictionary(r.Size(unnamedChannel) / 6)}
	if err := r.Read(rowsChannel, func(in *wire.Reader) { j.addRow(in.Bytes(), in.Bytes()) }); err != nil {
		return err
	}
	senders, err := takeNames(r, unnamedChannel, j.ask)
	if err != nil {
		return err
	}
	asked := r.Take(askedChannel)
	err = bsp.Records(asked, func(in *wire.Reader) {
		j.ask(in.Bytes())
		in.Int()
	})
	if err != nil {
		return err
	}
	named, places, fault := j.finish()
	if fault != nil {
		return tableFaults.Note(r, *fault)
	}
	var joined wire.Buffer
	for _, sender := range senders {
		sender.appendTo(&joined)
		joined.Bytes(wire.Raw(places[:sender.count]))
		places = places[sender.count:]
	}
	r.Store(joinedChannel, joined)
	told := bsp.Outbox{}
	err = bsp.Records(asked, func(in *wire.Reader) {
		number, out := in.Bytes(), told.To(in.Int())
		out.Bytes(number)
		out.Bytes(named.At(int(places[0])))
		places = places[1:]
	})
	if err != nil {
		return err
	}
	r.SendAll(toldChannel, told)
	return step.deal(ctx, r, &named)
}

// deal sends each name to the bucket of its hash, where a repeat shows.
func (step joinNames) deal(ctx context.Context, r *bsp.Rank, named *names.List) error {
	if named.Len() == 0 {
		return nil
	}
	scatter := names.NewScatter(step.Buckets, len(named.Encoded()))
	for i := range named.Len() {
		scatter.Add(named.At(i))
		// A repeat that the scatter catches would never get there.
		if int(scatter.Numbers[i]) != i {
			return tableFaults.Note(r, tableFault{Kind: twoNumbers, Text: string(named.At(i))})
		}
	}
	scatter.Numbers = nil
	return publish(ctx, r, step.To, segmentID{r.ID, joinedSerial}, scatter)
}

// checkJoined notes a name that the table gave a bucket twice. positions has the place in distinct of each name sent.
func checkJoined(r *bsp.Rank, senders []sender, positions []uint32, distinct *names.List) error {
	var seen []bool
	for _, sender := range senders {
		sent := positions[:sender.count]
		positions = positions[sender.count:]
		if sender.serial != joinedSerial {
			continue
		}
		if seen == nil {
			seen = make([]bool, distinct.Len())
		}
		for _, position := range sent {
			if seen[position] {
				return tableFaults.Note(r, tableFault{Kind: twoNumbers, Text: string(distinct.At(int(position)))})
			}
			seen[position] = true
		}
	}
	return nil
}

// checkNames makes that check of names that are not numbered.
type checkNames struct{}

func (checkNames) Run(_ context.Context, r *bsp.Rank) error {
	dictionary := names.NewDictionary(0)
	senders, err := takeNames(r, checkedChannel, dictionary.Add)
	if err != nil {
		return err
	}
	distinct, positions := dictionary.Finish()
	return checkJoined(r, senders, positions, distinct)
}

// passOn is the third step above. It answers each segment with canonical numbers, and not with places in a bucket.
func passOn(r *bsp.Rank, buckets int, canonical []uint32) error {
	answers := bsp.Outbox{}
	err := r.Read(joinedChannel, func(in *wire.Reader) {
		id, places := readSegmentID(in), wire.Numbers[uint32](in.Bytes())
		numbers := make([]uint32, len(places))
		for i, place := range places {
			numbers[i] = canonical[place]
		}
		bucketPlaces{id, r.ID, numbers}.appendTo(answers.To(id.home(buckets)))
	})
	r.SendAll(numbersChannel, answers)
	return err
}

// takeToldNames gives the name of each number in the bucket's removals.
func takeToldNames(r *bsp.Rank) (map[string]string, error) {
	told := map[string]string{}
	err := r.Read(toldChannel, func(in *wire.Reader) {
		number, name := in.Bytes(), in.Bytes()
		told[string(number)] = string(name)
	})
	return told, err
}
