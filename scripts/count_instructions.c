/* A plugin for qemu-aarch64 that logs how many instructions a program of one thread has executed,
 * whenever it calls getppid. Debian has no header for plugins, so the prototypes stand here. */
#include <inttypes.h>
#include <stddef.h>
#include <stdio.h>

struct qemu_plugin_tb; /* a run of instructions with one way in */
size_t qemu_plugin_tb_n_insns(const struct qemu_plugin_tb *block);
void qemu_plugin_outs(const char *text);
void qemu_plugin_register_vcpu_tb_trans_cb(uint64_t id,
                                           void (*)(uint64_t, struct qemu_plugin_tb *));
void qemu_plugin_register_vcpu_tb_exec_cb(struct qemu_plugin_tb *block, void (*)(unsigned, void *),
                                          int flags, void *data);
void qemu_plugin_register_vcpu_syscall_ret_cb(uint64_t id,
                                              void (*)(uint64_t, unsigned, int64_t, int64_t));

enum { GETPPID = 173 };

int qemu_plugin_version = 1; /* that of QEMU 7 */
static uint64_t total;

static void on_execution(unsigned processor, void *size) { total += (uintptr_t)size; }

static void on_translation(uint64_t id, struct qemu_plugin_tb *block) {
    void *size = (void *)qemu_plugin_tb_n_insns(block);
    qemu_plugin_register_vcpu_tb_exec_cb(block, on_execution, 0, size);
}

static void on_system_call(uint64_t id, unsigned processor, int64_t number, int64_t result) {
    char line[32];
    if (number != GETPPID) return;
    snprintf(line, sizeof(line), "%" PRIu64 "\n", total);
    qemu_plugin_outs(line);
}

int qemu_plugin_install(uint64_t id, const void *info, int n_arguments, char **arguments) {
    qemu_plugin_register_vcpu_tb_trans_cb(id, on_translation);
    qemu_plugin_register_vcpu_syscall_ret_cb(id, on_system_call);
    return 0;
}
