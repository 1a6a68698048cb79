# SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note
---
name: reelcache
protocol: genetlink-c
doc: >-
  Interval caching and admission control for media files. The uapi header says what each
  attribute means. Sizes are in bytes, rates in bytes a second, times in microseconds and ratios
  in millionths. Every operation needs CAP_SYS_ADMIN in the initial namespaces.
uapi-header: linux/reelcache.h
c-family-name: reelcache-genl-name
c-version-name: reelcache-genl-version
max-by-define: true

definitions:
  - {name: genl-version, type: const, value: 1}
  - {name: ratio-one, type: const, value: 1000000}
  - {name: split-dynamic, type: const, value: 0xffffffff}
  - {name: memory-min, type: const, value: 0x100000}
  - {name: round-us-min, type: const, value: 100000}
  - {name: round-us-max, type: const, value: 60000000}
  - {name: rate-min, type: const, value: 1000}
  - {name: rate-max, type: const, value: 0x40000000}
  - {name: buffer-us-min, type: const, value: 1000000}
  - {name: buffer-us-max, type: const, value: 86400000000}
  - {name: period-us-min, type: const, value: 1000000}
  - {name: period-us-max, type: const, value: 604800000000}
  - {name: play-us-max, type: const, value: 86400000000}
  - {name: opening-us-min, type: const, value: 1000000}
  - {name: popularity-max, type: const, value: 0x40000000000}
  - {name: burst-max, type: const, value: 0x100000000000}
  - {name: access-us-max, type: const, value: 10000000}
  - {name: transfer-min, type: const, value: 0x400}
  - {name: transfer-max, type: const, value: 0x10000000000}
  - {name: iops-max, type: const, value: 1000000}
  - name: default-extensions
    type: const
    value: >-
      mp4 m4v mkv webm avi mov mpg mpeg ts m2ts mts wmv flv ogv ogg vob mp3 m4a flac opus m4s
      cmfv cmfa aac
  - name: general-extensions
    type: const
    value: >-
      m3u8 m3u mpd srt vtt ass ssa sub idx nfo jpg jpeg png webp gif avif bif
  - {name: general-max, type: const, value: 0x400000}
  - {name: extension-len, type: const, value: 15}
  - {name: cgroup-len, type: const, value: 255}
  - {name: series-len, type: const, value: 255}
  - {name: source-len, type: const, value: 2047}
  - {name: max-extensions, type: const, value: 64}
  - {name: max-watches, type: const, value: 1024}
  - {name: max-disks, type: const, value: 256}
  - {name: max-titles, type: const, value: 524288}
  - {name: max-segments, type: const, value: 65536}
  - {name: max-profiles, type: const, value: 1048576}
  - {name: max-bursts, type: const, value: 8}
  - {name: max-rows, type: const, value: 262144}
  - {name: max-streams, type: const, value: 65536}
  - {name: max-files, type: const, value: 262144}
  - name: admission
    type: enum
    entries: ["off", observe, enforce]
  - name: retention
    type: enum
    entries: [prefix, window, pyramid, lrumin]
  - name: state
    type: enum
    entries: [best-effort, bydisk, prepare, bycache, ended]
  - name: event
    type: enum
    entries: [unspec, admitted, refused, state-changed, deadline-missed]
  - name: cause
    type: enum
    entries: [none, disk, memory, title-limit, stream-limit, file-limit, idle, drift, settings,
              pressure, speed]
  - name: disk-kind
    type: enum
    name-prefix: reelcache-disk-
    entries: [rotating, ssd, nvme]
  - name: rate-source
    type: enum
    name-prefix: reelcache-rate-
    entries: [assumed, learned, scanned]
  - name: outcome
    type: enum
    entries: [none, open, late, observed, shared]

attribute-sets:
  - name: status
    name-prefix: reelcache-a-
    enum-name: reelcache-attr
    attributes:
      - {name: pad, type: pad}
      - {name: memory, type: u64}
      - {name: round-us, type: u64}
      - {name: rate, type: u64}
      - {name: admission, type: u32, enum: admission}
      - {name: split, type: u32}
      - {name: extension, type: string, multi-attr: true}
      - {name: memory-max, type: u64}
      - {name: memory-limit, type: u64}
      - {name: held, type: u64}
      - {name: readahead, type: u64}
      - {name: intervals, type: u64}
      - {name: spare, type: u64}
      - {name: pinned, type: u64}
      - {name: bookkeeping, type: u64}
      - {name: available, type: u64}
      - {name: watches, type: u32}
      - {name: named-watches, type: u32}
      - {name: titles, type: u32}
      - {name: streams-best-effort, type: u32}
      - {name: streams-bydisk, type: u32}
      - {name: streams-prepare, type: u32}
      - {name: streams-bycache, type: u32}
      - {name: room, type: u32}
      - {name: served-bytes, type: u64}
      - {name: disk-bytes, type: u64}
      - {name: admitted, type: u64}
      - {name: continued, type: u64}
      - {name: seeks, type: u64}
      - {name: refused-disk, type: u64}
      - {name: refused-memory, type: u64}
      - {name: refused-limit, type: u64}
      - {name: refused-open, type: u64}
      - {name: refused-late, type: u64}
      - {name: refused-observed, type: u64}
      - {name: refused-shared, type: u64}
      - {name: withdrawn, type: u64}
      - {name: deadlines-missed, type: u64}
      - {name: buffer-us, type: u64}
      - {name: profiles, type: u32}
      - {name: downloads, type: u64}
      - {name: pin-share, type: u32}
      - {name: retention, type: u32, enum: retention}
      - {name: learning, type: u32}
      - {name: period-us, type: u64}
      - {name: opening-us, type: u64}
      - {name: pin-quota, type: u64}
      - {name: pin-quota-general, type: u64}
      - {name: pins, type: u32}
      - {name: rows, type: u32}
      - {name: round-auto, type: flag}
      - {name: popularity-source, type: string}
      - {name: release, type: string}
      - {name: memory-auto, type: flag}
      - {name: buffer-auto, type: flag}
  - name: watch
    name-prefix: reelcache-a-watch-
    enum-name: reelcache-watch-attr
    attributes:
      - {name: pad, type: pad}
      - {name: id, type: u64}
      - {name: path, type: string}
      - {name: uid, type: u32}
      - {name: cgroup, type: string}
      - {name: disk, type: u32}
      - {name: disk-kind, type: u32, enum: disk-kind}
      - {name: direct-reads, type: u64}
      - {name: cgroup-later, type: flag}
      - {name: filesystem, type: u32}
  - name: disk
    name-prefix: reelcache-a-disk-
    enum-name: reelcache-disk-attr
    attributes:
      - {name: pad, type: pad}
      - {name: dev, type: u32}
      - {name: access-us, type: u64}
      - {name: transfer, type: u64}
      - {name: configured, type: flag}
      - {name: load-us, type: u64}
      - {name: streams, type: u32}
      - {name: room, type: u32}
      - {name: deadlines-missed, type: u64}
      - {name: kind, type: u32, enum: disk-kind}
      - {name: other-us, type: u64}
      - {name: iops, type: u64}
      - {name: assume, type: flag}
  - name: title
    name-prefix: reelcache-a-title-
    enum-name: reelcache-title-attr
    attributes:
      - {name: pad, type: pad}
      - {name: id, type: u64}
      - {name: path, type: string}
      - {name: disk, type: u32}
      - {name: size, type: u64}
      - {name: rate, type: u64}
      - {name: streams, type: u32}
      - {name: held, type: u64}
      - {name: trail, type: u64}
      - {name: served-bytes, type: u64}
      - {name: disk-bytes, type: u64}
      - {name: rate-source, type: u32, enum: rate-source}
      - {name: burst, type: u64}
      - {name: segments, type: u32}
      - {name: duration-us, type: u64}
      - {name: mean-rate, type: u64}
      - {name: peak-rate, type: u64}
      - {name: index-start, type: u64}
      - {name: index-end, type: u64}
      - {name: pinned, type: u64}
      - {name: prefix, type: u64}
  - name: profile
    name-prefix: reelcache-a-profile-
    enum-name: reelcache-profile-attr
    attributes:
      - {name: pad, type: pad}
      - {name: path, type: string}
      - {name: duration-us, type: u64}
      - {name: mean-rate, type: u64}
      - {name: peak-rate, type: u64}
      - {name: index-start, type: u64}
      - {name: index-end, type: u64}
      - {name: burst, type: nest, nested-attributes: burst, multi-attr: true}
      - {name: round-us, type: u64}
  - name: burst
    name-prefix: reelcache-a-burst-
    enum-name: reelcache-burst-attr
    attributes:
      - {name: pad, type: pad}
      - {name: rate, type: u64}
      - {name: bytes, type: u64}
      - {name: opening, type: u64}
  - name: table
    name-prefix: reelcache-a-table-
    enum-name: reelcache-table-attr
    attributes:
      - {name: pad, type: pad}
      - {name: row, type: nest, nested-attributes: row, multi-attr: true}
      - {name: source, type: string}
  - name: row
    name-prefix: reelcache-a-row-
    enum-name: reelcache-row-attr
    attributes:
      - {name: pad, type: pad}
      - {name: path, type: string}
      - {name: popularity, type: u64}
      - {name: series, type: string}
      - {name: pin-us, type: u64}
      - {name: resume-us, type: u64}
      - {name: score, type: u64}
      - {name: general, type: flag}
      - {name: missing, type: flag}
      - {name: quota, type: u64}
      - {name: quota-us, type: u64}
      - {name: resident, type: u64}
      - {name: resident-us, type: u64}
  - name: stream
    name-prefix: reelcache-a-stream-
    enum-name: reelcache-stream-attr
    attributes:
      - {name: pad, type: pad}
      - {name: id, type: u64}
      - {name: path, type: string}
      - {name: disk, type: u32}
      - {name: position, type: u64}
      - {name: state, type: u32, enum: state}
      - {name: rate, type: u64}
      - {name: interval, type: u64}
      - {name: leader, type: u64}
      - {name: idle-us, type: u64}
      - {name: uid, type: u32}
      - {name: pid, type: u32}
      - {name: event, type: u32, enum: event}
      - {name: old-state, type: u32, enum: state}
      - {name: cause, type: u32, enum: cause}
      - {name: outcome, type: u32, enum: outcome}
      - {name: late-us, type: u64}

operations:
  name-prefix: reelcache-cmd-
  enum-name: reelcache-cmd
  list:
    - name: get
      doc: Get the settings, the gauges and the counters.
      attribute-set: status
      do:
        reply:
          attributes: [memory, round-us, rate, admission, split, extension, memory-max,
                       memory-limit, held, readahead, intervals, spare, pinned, bookkeeping,
                       available, watches, named-watches, titles, streams-best-effort,
                       streams-bydisk, streams-prepare, streams-bycache, room, served-bytes,
                       disk-bytes, admitted, continued, seeks, refused-disk, refused-memory,
                       refused-limit, refused-open, refused-late, refused-observed,
                       refused-shared, withdrawn, deadlines-missed, buffer-us, profiles,
                       downloads, pin-share, retention, learning, period-us, opening-us,
                       pin-quota, pin-quota-general, pins, rows, round-auto, popularity-source,
                       release, memory-auto, buffer-auto]
    - name: set
      doc: Change any of the settings.
      attribute-set: status
      do:
        request:
          attributes: [memory, round-us, rate, admission, split, extension, buffer-us,
                       pin-share, retention, learning, period-us, opening-us]
    - name: watch-add
      doc: Watch a directory, or change who its viewers are.
      attribute-set: watch
      do:
        request:
          attributes: [path, uid, cgroup, disk, disk-kind, cgroup-later]
    - name: watch-del
      doc: End a watch, and free all that was held for it.
      attribute-set: watch
      do:
        request:
          attributes: [path]
    - name: watch-get
      doc: List the watches.
      attribute-set: watch
      dump:
        reply:
          attributes: [id, path, uid, cgroup, disk, direct-reads, filesystem]
    - name: disk-set
      doc: Set the model of a disk.
      attribute-set: disk
      do:
        request:
          attributes: [dev, access-us, transfer, iops, assume]
    - name: disk-get
      doc: Get the model and the load of one disk, or of all that are known.
      attribute-set: disk
      do:
        request:
          attributes: [dev]
        reply: &disk
          attributes: [dev, access-us, transfer, configured, load-us, streams, room,
                       deadlines-missed, kind, other-us, iops]
      dump:
        reply: *disk
    - name: title-get
      doc: List the titles that are played, held or pinned.
      attribute-set: title
      dump:
        reply:
          attributes: [id, path, disk, size, rate, streams, held, trail, served-bytes,
                       disk-bytes, rate-source, burst, segments, duration-us, mean-rate,
                       peak-rate, index-start, index-end, pinned, prefix]
    - name: stream-get
      doc: List the streams that are not paused.
      attribute-set: stream
      dump:
        reply:
          attributes: [id, path, disk, position, state, rate, interval, leader, idle-us, uid,
                       pid]
    - name: event
      doc: An admission, a refusal, a change of state or a missed deadline.
      attribute-set: stream
      event:
        attributes: [id, path, disk, position, state, rate, interval, leader, idle-us, uid, pid,
                     event, old-state, cause, outcome, late-us]
      mcgrp: events
    - name: profile-set
      doc: Give the module what a scan has found in one file.
      attribute-set: profile
      do:
        request:
          attributes: [path, duration-us, mean-rate, peak-rate, index-start, index-end, burst,
                       round-us]
    - name: popularity-set
      doc: Replace the popularity table, and all that was learned.
      attribute-set: table
      do:
        request:
          attributes: [row, source]
    - name: popularity-get
      doc: List the rows of the table, loaded and learned.
      attribute-set: row
      dump:
        reply:
          attributes: [path, popularity, series, pin-us, resume-us, score, general, missing,
                       quota, quota-us, resident, resident-us]

mcast-groups:
  list:
    - name: events
