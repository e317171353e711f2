package org.apache.beam.sdk.fn;

import java.io.File;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.io.UncheckedIOException;
import java.util.ArrayDeque;
import java.util.Queue;
import org.apache.beam.model.fnexecution.v1.BeamFnApi.Elements;

/**
 * Replaces Beam 2.77's class of this name, by coming first on the class path.
 *
 * <p>A TaskManager queues a bundle's output here, and takes none of it until the bundle has ended.
 * Beam's queue blocks at 100 messages, and a Go worker's are about 4 MB, so a bundle that emits more
 * than about 400 MB hangs for ever. This queue has no bound. It keeps the heap flat by putting what
 * a large bundle emits in a temporary file.
 */
public class CancellableQueue<T> {
  /** How much may wait on the heap. Each running task has a queue, and most bundles emit less. */
  private static final long HEAP_BYTES = 16 << 20;

  /** Holds an item itself, or the length of the next one in the file as an int[]. */
  private final Queue<Object> items = new ArrayDeque<>();

  private long heapBytes;
  private RandomAccessFile file;
  private long readAt;
  private long writeAt;
  private Exception cancellation;

  public CancellableQueue(int ignoredCapacity) {}

  public synchronized void put(T item) throws Exception {
    throwIfCancelled();
    if (item instanceof Elements elements && heapBytes + sizeOf(item) > HEAP_BYTES) {
      items.add(new int[] {write(elements.toByteArray())});
    } else {
      heapBytes += sizeOf(item);
      items.add(item);
    }
    notifyAll();
  }

  @SuppressWarnings("unchecked")
  public synchronized T take() throws Exception {
    while (items.isEmpty() && cancellation == null) {
      wait();
    }
    throwIfCancelled();
    Object item = items.remove();
    if (item instanceof int[] length) {
      return (T) Elements.parseFrom(read(length[0]));
    }
    heapBytes -= sizeOf(item);
    return (T) item;
  }

  /** Makes every call throw the cause, until a reset. The first cause stands. */
  public synchronized void cancel(Exception cause) {
    if (cancellation == null) {
      cancellation = cause;
    }
    notifyAll();
    clear();
  }

  public synchronized void reset() {
    cancellation = null;
    clear();
  }

  private void throwIfCancelled() throws Exception {
    if (cancellation != null) {
      throw cancellation;
    }
  }

  private static long sizeOf(Object item) {
    return item instanceof Elements elements ? elements.getSerializedSize() : 0;
  }

  private int write(byte[] data) throws IOException {
    if (file == null) {
      File path = File.createTempFile("hopset-bundle-", null);
      file = new RandomAccessFile(path, "rw");
      // The open file outlives its name, so a killed TaskManager leaves nothing behind.
      path.delete();
    }
    file.seek(writeAt);
    file.write(data);
    writeAt += data.length;
    return data.length;
  }

  private byte[] read(int length) throws IOException {
    byte[] data = new byte[length];
    file.seek(readAt);
    file.readFully(data);
    readAt += length;
    if (readAt == writeAt) {
      closeFile();
    }
    return data;
  }

  private void clear() {
    items.clear();
    heapBytes = 0;
    try {
      closeFile();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private void closeFile() throws IOException {
    RandomAccessFile open = file;
    file = null;
    readAt = 0;
    writeAt = 0;
    if (open != null) {
      open.close();
    }
  }
}
