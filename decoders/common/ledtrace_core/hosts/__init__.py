"""The programs that embed the decoders: libsigrokdecode and DSView."""
