/* Decodes standard input twice in one libsigrokdecode session, with a reset between, as PulseView
 * does. Prints the decoder's binary output. sigrok-cli cannot do this.
 *
 *     rerun DECODER [STACKED] < samples        one byte a sample, at 1 MHz
 *
 * The declarations are those of libsigrokdecode.so.4, so that no header package is needed. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

struct binary { int class; uint64_t size; const char *data; };
struct output { uint64_t start, end; void *source; struct binary *binary; };
enum { OUTPUT_BINARY = 2, CONF_SAMPLERATE = 10000 };

int srd_init(const char *), srd_decoder_load(const char *), srd_session_new(void **);
void *srd_inst_new(void *, const char *, void *), *g_variant_new_uint64(uint64_t);
int srd_inst_stack(void *, void *, void *), srd_session_metadata_set(void *, int, void *);
int srd_pd_output_callback_add(void *, int, void (*)(struct output *, void *), void *);
int srd_session_start(void *), srd_session_terminate_reset(void *);
int srd_session_send(void *, uint64_t, uint64_t, const uint8_t *, uint64_t, uint64_t);
void *g_hash_table_new(void *, void *);

static void print(struct output *output, void *unused)
{
	if (output->binary->data[0] == '{')
		fwrite(output->binary->data, 1, output->binary->size, stdout);
}

int main(int argc, char **argv)
{
	static uint8_t samples[1 << 20];
	uint64_t count = fread(samples, 1, sizeof samples, stdin);
	void *session, *below = NULL;
	int failed = srd_init(NULL) || srd_session_new(&session);

	for (int i = 1; i < argc && !failed; i++) {
		failed = srd_decoder_load(argv[i]);
		void *decoder = srd_inst_new(session, argv[i], g_hash_table_new(NULL, NULL));
		failed = failed || !decoder || (below && srd_inst_stack(session, below, decoder));
		below = decoder;
	}
	failed = failed || srd_pd_output_callback_add(session, OUTPUT_BINARY, print, NULL);
	for (int run = 0; run < 2 && !failed; run++) {
		failed = srd_session_metadata_set(session, CONF_SAMPLERATE, g_variant_new_uint64(1000000))
			|| srd_session_start(session)
			|| srd_session_send(session, 0, count, samples, count, 1)
			|| srd_session_terminate_reset(session);
		puts("reset");
	}
	fflush(stdout);
	_Exit(failed);
}
