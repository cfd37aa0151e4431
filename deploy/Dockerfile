FROM python:3.11-slim
COPY pyproject.toml requirements.lock README.md /source/
COPY auctions /source/auctions
COPY participants /source/participants
COPY templates /source/templates
COPY venue /source/venue
RUN pip install --no-cache-dir --constraint /source/requirements.lock /source \
    && useradd --system crosshall \
    && install -d -m 0700 -o crosshall /var/lib/crosshall
USER crosshall
ENV CROSSHALL_HOME=/var/lib/crosshall
ENTRYPOINT ["crosshall"]
CMD ["serve", "--host", "0.0.0.0"]
