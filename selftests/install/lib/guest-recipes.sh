# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# In the guest: the recipes of docs/recipes.md. Needs guest.sh.

# name_server WORD...: the watch names this server.
name_server()
{
	sed -i "s|^watch .*|watch /srv/media $*|" /etc/reelcache.conf
	systemctl reload reelcache
}

# is_served COMMAND...: the command prints the second title, and was served as a viewer.
is_served()
{
	local before

	ctl 0 status
	before=$(printed .served_bytes)
	"$@" | cmp - /srv/media/2.mp4
	shows status ".served_bytes > $before"
}

# when_full COMMAND...: runs it while the disk has no room, and nothing of the title is in RAM.
when_full()
{
	printf '%s\n' 'admission enforce' 'disk /srv/media access 2s transfer 1MiB/s' 'pin-share 0' \
		>>/etc/reelcache.conf
	sed -i 's/^pin-share 25%/#&/' /etc/reelcache.conf
	systemctl restart reelcache
	evict 2
	"$@" &>/root/refusal || true
	tee -a /mnt/test/refusals.log </root/refusal
	sed -i '/^admission enforce/,$d; s/^#\(pin-share 25%\)/\1/' /etc/reelcache.conf
	systemctl reload reelcache
}

nginx_recipe()
{
	cp /usr/share/doc/reelctl/examples/nginx.conf /etc/nginx/snippets/reelcache.conf
	cat >/etc/nginx/sites-enabled/default <<-EOF
	server {
		listen 80;

		location /media/ {
			root /srv;
			sendfile on;
			aio threads;
			include snippets/reelcache.conf;
		}
	}
	EOF
	systemctl restart nginx
	is_served curl -s http://localhost/media/2.mp4
	when_full curl -sI http://localhost/media/2.mp4
	grep '^HTTP/1.1 503' /root/refusal
	grep ^Retry-After /root/refusal
}

samba_recipe()
{
	local get=(smbclient -N -E //localhost/media -c 'get 2.mp4 -')

	printf '%s\n' '[media]' 'path = /srv/media' 'guest ok = yes' >>/etc/samba/smb.conf
	name_server cgroup /system.slice/smbd.service
	systemctl start smbd
	is_served "${get[@]}"
	when_full "${get[@]}"
	grep NT_STATUS_ACCESS_DENIED /root/refusal
	systemctl stop smbd
}

# An image whose server listens on port 8096, and knows nothing of refusals.
import_server()
{
	cat >/root/server.conf <<-EOF
	daemon off;
	pid /pid;
	events {}
	http {
		access_log off;
		server {
			listen 8096;
			root /media;
		}
	}
	EOF
	{
		ldd /usr/sbin/nginx | grep -o '/[^ ]*'
		printf '%s\n' /usr/sbin/nginx /etc/{passwd,group} /root/server.conf /var/lib/nginx
	} | tar -chT - |
		podman import -c 'CMD ["/usr/sbin/nginx", "-c", "/root/server.conf"]' - server
}

container_recipe()
{
	local url=http://localhost:8096/2.mp4

	name_server cgroup /media.slice
	import_server
	podman run -d --name server --cgroup-parent media.slice --network host \
		-v /srv/media:/media:ro server
	grep ^0::/media.slice/ "/proc/$(podman inspect -f '{{.State.Pid}}' server)/cgroup"
	soon curl -sfI "$url"
	is_served curl -s "$url"
	when_full curl -sI "$url"
	grep '^HTTP/1.1 500' /root/refusal
	podman rm -f -t 0 server
}
