/* Living in someone else's process on Windows, which has no fork. */
#include <stdlib.h>
#include <windows.h>

#include "crossing.h"

int process_is_forked;
static DWORD message_slot = FLS_OUT_OF_INDEXES;

static void WINAPI free_message(void *message) { free(message); }

__attribute__((constructor)) static void on_load(void) {
    /* Go's threads cannot be stopped, so FreeLibrary must leave their code in place. */
    HMODULE self;
    GetModuleHandleExW(GET_MODULE_HANDLE_EX_FLAG_PIN | GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS,
                       (LPCWSTR)&message_slot, &self);
    message_slot = FlsAlloc(free_message);
}

char *thread_message(void) { return FlsGetValue(message_slot); }

int keep_thread_message(char *message) { return FlsSetValue(message_slot, message); }

/* Windows runs the handler of Ctrl-C on a thread of its own. */
void move_handlers_off_go_stacks(void) {}
void mend_signal_stack(void) {}
void mend_signal_stack_after_callback(void) {}
