/* Keeps a file open as a player or an editor does, until standard input ends. */
#include <stdio.h>

int main(int count, char **words)
{
    if (count != 2 || !fopen(words[1], "rb")) return 1;
    puts("open");
    fflush(stdout);
    while (getchar() != EOF) {}
    return 0;
}
