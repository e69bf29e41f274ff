<?xml version="1.0" encoding="utf-8"?>
<rss version="2.0" xmlns:atom="http://www.w3.org/2005/Atom" xmlns:media="http://search.yahoo.com/mrss/">
  <channel>
    <title>{{ site.title[lang] }}: {{ title }}</title>
    <link>{{ url(page) }}</link>
    <description>{% if site.simulated %}{{ t("banner.simulated_short") }} {% endif %}{{ t("site.description") }}</description>
    <language>{{ t("language.tag") | lower }}</language>
    <atom:link href="{{ url(path) }}" rel="self" type="application/rss+xml"/>
    {% if items %}
    <lastBuildDate>{{ items[0].published }}</lastBuildDate>
    {% endif %}
    {% for item in items %}
    <item>
      <title>{% if site.simulated %}{{ t("feed.simulated") }} {% elif item.rehearsal %}{{ t("feed.rehearsal") }} {% endif %}{{ item.title }}</title>
      <link>{{ item.link }}</link>
      <guid isPermaLink="false">{{ item.guid }}</guid>
      <pubDate>{{ item.published }}</pubDate>
      {% set picture %}{% if item.picture %}<p><img src="{{ item.picture[0] }}" alt="{{ item.picture[1] }}" width="600" height="315"></p>{% endif %}{% endset %}
      <description>{{ picture | forceescape }}{{ item.html | forceescape }}</description>
      {% if item.picture %}
      <media:content url="{{ item.picture[0] }}" type="image/png" medium="image" width="1200" height="630"/>
      {% endif %}
    </item>
    {% endfor %}
  </channel>
</rss>
