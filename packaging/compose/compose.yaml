# A bench beside its own Mosquitto. docs/deployment.md has the steps.
services:
  broker:
    image: eclipse-mosquitto:2
    restart: unless-stopped
    ports: ["1883:1883"]
    volumes:
      - ./mosquitto.conf:/mosquitto/config/mosquitto.conf:ro
      - ./passwords:/mosquitto/config/passwords:ro

  bench:
    image: apd-edge
    restart: unless-stopped
    depends_on: [broker]
    stop_grace_period: 30s
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    ports: ["8080:8080", "5025:5025", "45450-45452:45450-45452"]
    volumes: ["data:/var/lib/apd-edge"]
    environment:
      APDEDGE_Mqtt__Broker: mqtt://bench:${BROKER_PASSWORD:?}@broker
      APDEDGE_Access__TrustBroker: "true"
      APDEDGE_Access__Token: ${TOKEN:?}
      APDEDGE_Tango__AdvertisedHost: ${BENCH_HOST:?}
      APDEDGE_Web__Hosts: ${BENCH_HOST:?}
    # For real hardware, pass its devices, and the numbers of the host's groups that own them (getent group spi gpio):
    # devices: [/dev/spidev0.0, /dev/gpiochip0, /dev/ttyUSB0]
    # group_add: ["989", "993"]

volumes:
  data:
