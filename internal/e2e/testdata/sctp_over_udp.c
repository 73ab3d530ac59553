// Preloaded into a program, this turns its SCTP sockets into UDP sockets that carry one
// message in each datagram. It is for a host whose kernel has no SCTP.
#define _GNU_SOURCE
#include <netinet/in.h>
#include <stdint.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

int socket(int domain, int type, int protocol) {
	if (protocol == IPPROTO_SCTP)
		return syscall(SYS_socket, domain, SOCK_DGRAM, 0);
	return syscall(SYS_socket, domain, type, protocol);
}

int getsockopt(int fd, int level, int name, void *value, socklen_t *size) {
	return level == IPPROTO_SCTP ? 0 : syscall(SYS_getsockopt, fd, level, name, value, size);
}

int setsockopt(int fd, int level, int name, const void *value, socklen_t size) {
	return level == IPPROTO_SCTP ? 0 : syscall(SYS_setsockopt, fd, level, name, value, size);
}

int sctp_recvmsg(int fd, void *message, size_t size, struct sockaddr *from, socklen_t *from_size, void *info, int *flags) {
	*flags = MSG_EOR;
	return recvfrom(fd, message, size, 0, from, from_size);
}

int sctp_sendmsg(int fd, const void *message, size_t size, struct sockaddr *to, socklen_t to_size,
		 uint32_t ppid, uint32_t flags, uint16_t stream, uint32_t lifetime, uint32_t context) {
	return sendto(fd, message, size, 0, to, to_size);
}
