/* A Modbus server on libmodbus, to try the driver against code that is not pymodbus.
 * Usage: libmodbus_server tcp PORT | libmodbus_server rtu DEVICE */
#include <errno.h>
#include <modbus/modbus.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int main(int argc, char **argv) {
    if (argc != 3) return 2;
    int serial = strcmp(argv[1], "rtu") == 0;
    modbus_t *link = serial ? modbus_new_rtu(argv[2], 115200, 'N', 8, 1)
                            : modbus_new_tcp("127.0.0.1", atoi(argv[2]));
    modbus_mapping_t *tables = modbus_mapping_new(2100, 16, 300, 4);
    modbus_set_slave(link, 1);

    for (int coil = 0; coil < 2100; coil++) tables->tab_bits[coil] = coil % 3 == 0;
    tables->tab_input_bits[9] = 1;
    for (int address = 0; address < 300; address++) tables->tab_registers[address] = address;
    tables->tab_input_registers[0] = 0x434F; /* 207.8818 as a big-endian float */
    tables->tab_input_registers[1] = 0xE1BE;
    tables->tab_input_registers[2] = 0xF8A4; /* -123456789 */
    tables->tab_input_registers[3] = 0x32EB;

    int listener = serial ? modbus_connect(link) : modbus_tcp_listen(link, 1);
    if (listener < 0) return 1;
    puts("ready");
    fflush(stdout);
    if (!serial) modbus_tcp_accept(link, &listener);

    uint8_t request[MODBUS_MAX_ADU_LENGTH];
    int size;
    while ((size = modbus_receive(link, request)) >= 0)
        if (size > 0) modbus_reply(link, request, size, tables);
    return 0;
}
