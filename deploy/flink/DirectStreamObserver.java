package org.apache.beam.sdk.fn.stream;

import java.util.concurrent.Phaser;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.apache.beam.vendor.grpc.v1p69p0.io.grpc.stub.CallStreamObserver;
import org.apache.beam.vendor.grpc.v1p69p0.io.grpc.stub.ServerCallStreamObserver;
import org.apache.beam.vendor.grpc.v1p69p0.io.grpc.stub.StreamObserver;

/**
 * Replaces Beam 2.77's class of this name, by coming first on the class path.
 *
 * <p>A TaskManager sends a worker its input through this class. Beam's asks whether the worker keeps
 * up only after every 100 messages. One message holds all that a rank gets in a superstep, so
 * gigabytes can pile up in direct memory. This one asks before each message.
 */
public final class DirectStreamObserver<T> implements StreamObserver<T> {
  /** A lost worker does not signal, so the wait ends this often to look. */
  private static final long LOOK_MILLISECONDS = 200;

  /** Advances whenever the stream has become ready. */
  private final Phaser readiness;

  private final CallStreamObserver<T> stream;
  private volatile boolean closed;

  public DirectStreamObserver(Phaser readiness, CallStreamObserver<T> stream) {
    this.readiness = readiness;
    this.stream = stream;
  }

  @Override
  public void onNext(T message) {
    // Waiting without the lock lets another thread close the stream.
    awaitRoom();
    synchronized (this) {
      stream.onNext(message);
    }
  }

  @Override
  public synchronized void onError(Throwable cause) {
    closed = true;
    stream.onError(cause);
  }

  @Override
  public synchronized void onCompleted() {
    closed = true;
    stream.onCompleted();
  }

  private void awaitRoom() {
    int phase = readiness.getPhase();
    while (phase >= 0 && !stream.isReady() && !hasEnded()) {
      try {
        phase = readiness.awaitAdvanceInterruptibly(phase, LOOK_MILLISECONDS, TimeUnit.MILLISECONDS);
      } catch (TimeoutException e) {
        continue;
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
        throw new IllegalStateException("interrupted while a worker was busy", e);
      }
    }
  }

  private boolean hasEnded() {
    return closed || stream instanceof ServerCallStreamObserver<T> call && call.isCancelled();
  }
}
