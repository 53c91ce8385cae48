/* Stands in for Microsoft's start-up code, where a program is linked to nothing of MinGW's. */

int main(void);
void exit(int status);

/* GCC's `main` calls this to run constructors, of which there are none. */
void __main(void) {}

void mainCRTStartup(void) { exit(main()); }
