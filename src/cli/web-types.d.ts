// Code that the command shares with the Worker names this type, which Node declares only in a namespace.
type BufferSource = import("node:crypto").webcrypto.BufferSource;
