# A Ray cluster on a lab's own Linux machines, over ssh. Change the four marked values, and from
# this folder give `ray up cluster.yaml`. docs/clusters.md has the rest.
cluster_name: batchlab

provider:
  type: local
  head_ip: HEAD_IP  # change: the head's address, as the workers see it
  worker_ips: [WORKER_IP_1, WORKER_IP_2]  # change: all of them are kept running

auth:
  ssh_user: USER  # change
  # The launcher copies this key to the head, which starts the workers. Make one for this alone.
  ssh_private_key: ~/.ssh/batchlab  # change

# The launcher sends this machine's ~/.ray/auth_token to every node, and makes one if need be.
auth_mode: token

file_mounts:
  ~/.batchlab/source/pyproject.toml: pyproject.toml
  ~/.batchlab/source/README.md: README.md
  ~/.batchlab/source/LICENSE: LICENSE
  ~/.batchlab/source/src: src
  ~/.batchlab/source/orchestrator: orchestrator
  ~/.batchlab/source/experiments: experiments
  ~/.batchlab/source/models: models
rsync_exclude: ["**/__pycache__"]

# Every machine needs rsync, and the same Python (3.11 or later, with venv) as python3.
setup_commands:
  # The lock is for machines that share one home folder.
  - >-
    flock ~/.batchlab/lock sh -c
    'python3 -m venv ~/.batchlab/venv && ~/.batchlab/venv/bin/pip install -q ~/.batchlab/source'
  # `ray down` and `ray exec` expect their commands on the PATH.
  - >-
    grep -qs .batchlab/venv ~/.bashrc ||
    printf '\n%s\n' 'export PATH="$PATH:$HOME/.batchlab/venv/bin"' >> ~/.bashrc

# `ray stop` ends every Ray process of this user on the machine.
head_start_ray_commands:
  - ~/.batchlab/venv/bin/ray stop
  # The launcher warns unless it finds these words.
  - echo "batchlab node takes the place of ray start --autoscaling-config"
  # The launcher sets RAY_CLOUD_INSTANCE_ID to head_ip. Version 2 of Ray's autoscaler loses track
  # of the head among a lab's own machines, and then starts no further worker.
  - >-
    RAY_enable_autoscaler_v2=0
    ~/.batchlab/venv/bin/batchlab node --detach --ip "$RAY_CLOUD_INSTANCE_ID"
    --autoscaling-config ~/ray_bootstrap_config.yaml
worker_start_ray_commands:
  - ~/.batchlab/venv/bin/ray stop
  - ~/.batchlab/venv/bin/batchlab node --detach --join "$RAY_HEAD_IP:6379"
